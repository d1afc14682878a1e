#include "control/request_handler.hpp"

#include "control/reports.hpp"
#include "control/status_summary.hpp"

namespace vnet {

std::optional<std::uint64_t> NodeStack::distance_to(Ipv4Address address) {
  if (node_.ip().is_local(address)) return 0;
  const Route* route = node_.ip().rib().lookup(address);
  if (route == nullptr) return std::nullopt;
  return route_distance(route->prefix, route->gateway.has_value(), route->metric);
}

OrDrop<> NodeStack::send(const SendParameters& parameters, ByteView payload, TimePoint now) {
  return node_.ip().send(parameters, payload, now);
}

RequestHandler::RequestHandler(Node& node)
    : node_(node), stack_(node), trace_(node), mix_(node, *this) {
  on<RoutesRequest>([this](const RoutesRequest& request, TimePoint now) {
    return report::routes(node_, request.first.value_or(Prefix{}), now);
  });
  on<NeighborsRequest>(
      [this](const auto&, TimePoint now) { return report::neighbors(node_, now); });
  on<InterfacesRequest>([this](const auto&, TimePoint) { return report::interfaces(node_); });
  on<BfdRequest>([this](const auto&, TimePoint now) { return report::bfd_sessions(node_, now); });
  on<CountersRequest>([this](const auto&, TimePoint) { return report::counters(node_); });
  on<ProgressRequest>([this](const auto&, TimePoint) { return report::progress(node_); });
  on<ReceivedRequest>(
      [this](const auto&, TimePoint now) { return report::test_inbox(node_.test_inbox(), now); });
  on<StatusSummaryRequest>([this](const StatusSummaryRequest& request, TimePoint now) {
    return report::status_summary(node_, request.known_routes_version, now);
  });
  on<LookupRequest>([this](const LookupRequest& request, TimePoint now) {
    return report::lookup(node_, nearest_address(stack_, request.destination), now);
  });
  on<SendRequest>([this](const SendRequest& request, TimePoint now) {
    return send_datagram(stack_, request, now);
  });
  on<ImpairRequest>([this](const ImpairRequest& request, TimePoint) {
    node_.impair(request.device, request.settings);
    return Done{};
  });
  on_async<PingRequest>([this](const PingRequest& request, const auto& responder, TimePoint now) {
    node_.echo_probes().start(responder.id(), echo_series(stack_, request, responder), now);
  });
  on_async<TracePacketsRequest>(&trace_, &PacketTrace::follow);
}

void RequestHandler::cancel(RequestId id) {
  node_.echo_probes().cancel(id);
  node_.mix_probes().cancel(id);
  trace_.cancel(id);
}

}  // namespace vnet
