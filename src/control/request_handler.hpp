#pragma once

#include "control/ip_handlers.hpp"
#include "control/mix_handlers.hpp"
#include "control/packet_trace.hpp"
#include "control/request_server.hpp"
#include "control/route_edits.hpp"
#include "node/node.hpp"

namespace vnet {

/// A vnet node's IP layer as an `IpStack`.
class NodeStack final : public IpStack {
 public:
  explicit NodeStack(Node& node) : node_(node) {}

  std::optional<std::uint64_t> distance_to(Ipv4Address address) override;
  OrDrop<> send(const SendParameters& parameters, ByteView payload, TimePoint now) override;

 private:
  Node& node_;
};

/// Carries out requests on a node, whichever driver runs it. A live one adds its own.
class RequestHandler final : public RequestServer {
 public:
  explicit RequestHandler(Node& node);

  void cancel(RequestId id) override;
  /// For whoever adds a handler that responds later.
  void on_cancel(std::function<void(RequestId)> listener) { on_cancel_ = std::move(listener); }

 private:
  void begin_request(TimePoint now) override { node_.set_time(now); }
  EditedRoute add_route(const AddRouteRequest& request, TimePoint now);
  EditedRoute delete_route(const DeleteRouteRequest& request, TimePoint now);

  Node& node_;
  NodeStack stack_;
  PacketTrace trace_;
  MixHandlers mix_;
  std::function<void(RequestId)> on_cancel_;
};

}  // namespace vnet
