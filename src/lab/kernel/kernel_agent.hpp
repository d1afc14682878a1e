#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "control/ip_handlers.hpp"
#include "io/control_server.hpp"
#include "io/status_service.hpp"
#include "lab/kernel/kernel_status_source.hpp"
#include "lab/kernel/kernel_tables.hpp"
#include "system/net_namespace.hpp"

namespace vnet {

/// Answers for a node that runs the kernel's stack, so that commands need not tell kinds apart.
class KernelAgent final : public RequestServer, private IpStack {
 public:
  KernelAgent(EventLoop& loop, const Topology::Node& node, const NetNamespace& space,
              std::filesystem::path socket);

  void cancel(RequestId id) override {
    probes_.cancel(id);
    status_.cancel(id);
  }

 private:
  void begin_request(TimePoint /*now*/) override { tables_.reset(); }
  Error refusal_of(std::string_view action) const override;
  std::optional<std::uint64_t> distance_to(Ipv4Address address) override;
  OrDrop<> send(const SendParameters& parameters, ByteView payload, TimePoint now) override;

  void start_ping(const PingRequest& request, const Responder<PingRequest>& responder,
                  TimePoint now);
  const KernelTables& tables();
  Descriptor raw_socket(int protocol) const;
  void read_answers();
  void run_probes();

  EventLoop& loop_;
  const Topology::Node& node_;
  const NetNamespace& space_;
  std::filesystem::path bird_socket_;
  std::optional<KernelTables> tables_;
  TimePoint tables_read_;
  Probes probes_;
  /// Open only during a ping, since it gets a copy of all the node's ICMP.
  Descriptor icmp_;
  std::unique_ptr<EventLoop::Watch> icmp_watch_;
  std::unique_ptr<EventLoop::Timer> timer_;
  KernelStatusSource changes_;
  StatusService status_;
  ControlServer server_;
};

}  // namespace vnet
