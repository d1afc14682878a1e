#pragma once

#include "control/ip_requests.hpp"
#include "control/mix_requests.hpp"
#include "control/packet_trace.hpp"
#include "control/request_server.hpp"
#include "node/node.hpp"

namespace vnet {

/// Carries out requests on a node, whichever driver runs it.
class RequestHandler final : public RequestServer, private IpStack {
 public:
  explicit RequestHandler(Node& node) : node_(node), trace_(node), mix_(node) {}

  void cancel(RequestId id) override;

  /// For the request "mirror", which only a live driver can serve.
  void set_mirror_handler(std::function<void(const Arguments&)> handler) {
    mirror_handler_ = std::move(handler);
  }

 private:
  void serve(RequestId id, const Request& request, const Reply& reply, TimePoint now) override;
  std::optional<std::uint64_t> distance_to(Ipv4Address address) override;
  OrDrop<> send(const SendParameters& envelope, ByteView payload, TimePoint now) override;

  Json answer(const Request& request, TimePoint now);

  Node& node_;
  std::function<void(const Arguments&)> mirror_handler_;
  PacketTrace trace_;
  MixRequests mix_;
};

}  // namespace vnet
