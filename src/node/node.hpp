#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/journal.hpp"
#include "base/random.hpp"
#include "bfd/monitor.hpp"
#include "ip/icmp.hpp"
#include "ip/ip_layer.hpp"
#include "ip/udp.hpp"
#include "link/impaired_ports.hpp"
#include "mixnet/onion_service.hpp"
#include "mixnet/overlay.hpp"
#include "node/config.hpp"
#include "node/inbox.hpp"
#include "node/overload.hpp"
#include "node/probes.hpp"
#include "node/redistributor.hpp"

namespace vnet {

/// A datagram of one of the protocols kept for test data: 0, 253 and 254 (RFC 3692).
struct TestDatagram {
  Ipv4Address source;
  Ipv4Address destination;
  std::uint8_t protocol = 0;
  std::uint8_t ttl = 0;
  Bytes payload;
};

/// One node, put together from the protocols. A driver, live or simulated, gives it interface
/// changes, frames and the time. After each call the driver runs `handle_timeout` if the deadline
/// has come, and then flushes the transmit queues.
class Node {
 public:
  Node(NodeConfig config, Journal journal, Random& random);
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;

  /// Adds the interface if its name is new.
  InterfaceId handle_interface(InterfaceState state, TimePoint now);
  /// The same without telling the protocols, which learn of it with the next `handle_interface`. So
  /// several interfaces can come up together.
  InterfaceId stage_interface(const InterfaceState& state, TimePoint now);
  /// The frames are changed in place, and must last until the flush.
  void handle_frames(InterfaceId interface, std::span<const MutableBytes> frames, TimePoint now);
  /// For a frame that has not been segmented. If it can go on whole, returns its egress interface,
  /// which may be `host_port`, and the driver sends it after a flush.
  std::optional<InterfaceId> handle_gso_frame(InterfaceId interface, MutableBytes frame,
                                              std::size_t segment_size, TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;
  /// For a live driver, which says it again before a timeout for which `minds_overload` holds.
  void set_overload(const Overload& overload, TimePoint now);
  /// True if a timeout now could send an update, or give up a neighbour.
  bool minds_overload(TimePoint now) const;
  void flush(const TransmitQueues::Sink& sink, TimePoint now);
  /// Says goodbye to the neighbours. One last flush follows, which no delay holds up.
  void shut_down(TimePoint now);
  void impair(const std::string& interface, const PortImpairment& impairment);
  /// Replaces the static routes of its configuration.
  void set_routes(std::vector<StaticRoute> routes, TimePoint now);
  /// The static routes that a live node takes from the kernel. They rank after its own.
  void set_kernel_routes(std::vector<ConfiguredRoute> routes, TimePoint now);

  const NodeConfig& config() const { return config_; }
  /// The time of the latest call from the driver.
  TimePoint now() const { return now_; }
  void set_time(TimePoint now) { now_ = now; }
  Journal& journal() { return journal_; }
  const Journal& journal() const { return journal_; }
  LinkLayer& link() { return link_; }
  const LinkLayer& link() const { return link_; }
  IpLayer& ip() { return ip_; }
  const IpLayer& ip() const { return ip_; }
  Udp& udp() { return udp_; }

  /// Those that run, in the order of `protocol_types`.
  std::span<const std::unique_ptr<RoutingProtocol>> routing_protocols() const { return routing_; }
  /// The UDP ports of them all.
  std::vector<std::uint16_t> routing_ports() const;
  std::uint64_t routing_messages_sent() const;
  /// False while a routing protocol has a change to announce, or to have confirmed.
  bool is_converged() const;
  /// The ids of the routers along the route. Empty unless its protocol knows them.
  std::vector<std::uint32_t> path_of(const Route& route) const;

  // Each is null if the node does not run it.
  const bfd::Monitor* bfd() const { return bfd_ ? &*bfd_ : nullptr; }
  mixnet::Overlay* mixnet() { return mixnet_ ? &*mixnet_ : nullptr; }
  mixnet::OnionService* onion() { return onion_.get(); }

  Probes& echo_probes() { return echo_probes_; }
  Probes& mix_probes() { return mix_probes_; }
  /// It is shown each test datagram, which is then not logged.
  void set_test_listener(std::function<void(const Datagram&)> listener) {
    test_listener_ = std::move(listener);
  }
  Inbox<TestDatagram>& test_inbox() { return test_inbox_; }
  Inbox<mixnet::Packet>& mix_inbox() { return mix_inbox_; }
  Inbox<mixnet::OnionService::Delivery>& onion_inbox() { return onion_inbox_; }

 private:
  void start_routing(Random& random);
  TimePoint routing_deadline() const;
  void run_routing_timers(TimePoint now);
  void update_static_routes(TimePoint now);
  void impair_port(InterfaceId interface, const PortImpairment& impairment);
  /// Hands each run of frames with one EtherType to the protocol that handles it.
  void dispatch(InterfaceId interface, std::span<const MutableBytes> frames, TimePoint now);
  OrDrop<> handle_test_datagram(const Datagram& datagram, TimePoint now);
  void handle_mix_delivery(const mixnet::Packet& packet, TimePoint now);
  void handle_onion_delivery(mixnet::OnionService::Delivery delivery, TimePoint now);

  NodeConfig config_;
  std::vector<ConfiguredRoute> kernel_routes_;
  std::vector<MutableBytes> segments_;  ///< Of the latest GSO frame; kept for its capacity.
  TimePoint now_;
  bool is_shutting_down_ = false;
  Journal journal_;
  ImpairedPorts impaired_;
  LinkLayer link_;
  IpLayer ip_;
  Icmp icmp_;
  Udp udp_;
  std::vector<std::unique_ptr<RoutingProtocol>> routing_;
  Duration routing_gap_{};
  TimePoint routing_resumes_;
  Redistributor redistributor_;
  std::optional<bfd::Monitor> bfd_;

  std::optional<mixnet::Overlay> mixnet_;
  std::unique_ptr<mixnet::OnionService> onion_;
  Probes echo_probes_;
  Probes mix_probes_;
  std::function<void(const Datagram&)> test_listener_;
  Inbox<TestDatagram> test_inbox_{100, journal_};
  Inbox<mixnet::Packet> mix_inbox_{1000, journal_};
  Inbox<mixnet::OnionService::Delivery> onion_inbox_{1000, journal_};
  std::unique_ptr<Extension> extension_;
};

}  // namespace vnet
