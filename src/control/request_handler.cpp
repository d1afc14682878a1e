#include "control/request_handler.hpp"

#include "control/reports.hpp"
#include "control/status_summary.hpp"

namespace vnet {
namespace {

EditableTable editable_table(const Node& node, const Prefix& prefix) {
  const std::vector<Interface>& interfaces = node.link().interfaces();
  return {.interfaces = {interfaces.begin(), interfaces.end()},
          .static_routes = node.ip().static_routes().all(),
          .has_learned_route = node.ip().rib().best_offer(prefix, &static_source).has_value()};
}

}  // namespace

std::optional<std::uint64_t> NodeStack::distance_to(Ipv4Address address) {
  if (node_.ip().is_local(address)) return 0;
  const std::optional<Route> route = node_.ip().rib().lookup(address);
  if (!route || route->discards()) return std::nullopt;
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
  on<AddRouteRequest>(this, &RequestHandler::add_route);
  on<DeleteRouteRequest>(this, &RequestHandler::delete_route);
  on_async<PingRequest>([this](const PingRequest& request, const auto& responder, TimePoint now) {
    node_.echo_probes().start(responder.id(), echo_series(stack_, request, responder), now);
  });
  on_async<TracePacketsRequest>(&trace_, &PacketTrace::follow);
}

EditedRoute RequestHandler::add_route(const AddRouteRequest& request, TimePoint now) {
  const EditableTable table = editable_table(node_, request.prefix);
  const StaticRoute added = table.route_to_add(request);
  std::vector<StaticRoute> routes = node_.config().routes;
  routes.push_back(added);
  node_.set_routes(std::move(routes), now);
  return table.describe(ConfiguredRoute::of(added));
}

EditedRoute RequestHandler::delete_route(const DeleteRouteRequest& request, TimePoint now) {
  const EditableTable table = editable_table(node_, request.prefix);
  const std::size_t index = table.route_to_delete(request);
  std::vector<StaticRoute> routes = node_.config().routes;
  if (index >= routes.size())
    throw Error("the route to {} is the kernel's; `ip route del` removes it", request.prefix);
  routes.erase(routes.begin() + static_cast<std::ptrdiff_t>(index));
  node_.set_routes(std::move(routes), now);
  return table.describe(table.static_routes[index]);
}

void RequestHandler::cancel(RequestId id) {
  node_.echo_probes().cancel(id);
  node_.mix_probes().cancel(id);
  trace_.cancel(id);
  if (on_cancel_) on_cancel_(id);
}

}  // namespace vnet
