#include "control/request_handler.hpp"

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "control/reports.hpp"
#include "control/status_summary.hpp"

namespace vnet {
void RequestHandler::serve(RequestId id, const Request& request, const Reply& reply,
                           TimePoint now) {
  node_.set_time(now);
  if (request.action == "ping") {
    node_.echo_probes().start(id, echo_series(*this, id, request.arguments, reply), now);
  } else if (request.action == "mix-ping") {
    mix_.start_ping(id, request.arguments, reply, now);
  } else if (request.action == "packets") {
    trace_.follow(id, request.arguments, reply, now);
  } else {
    reply(ReplyKind::result, answer(request, now));
  }
}

void RequestHandler::cancel(RequestId id) {
  node_.echo_probes().cancel(id);
  node_.mix_probes().cancel(id);
  trace_.cancel(id);
}

std::optional<std::uint64_t> RequestHandler::distance_to(Ipv4Address address) {
  if (node_.ip().is_local(address)) return 0;
  const Route* route = node_.ip().rib().lookup(address);
  if (route == nullptr) return std::nullopt;
  return distance_of(route->prefix, route->gateway.has_value(), route->metric);
}

OrDrop<> RequestHandler::send(const SendParameters& envelope, ByteView payload, TimePoint now) {
  return node_.ip().send(envelope, payload, now);
}

Json RequestHandler::answer(const Request& request, TimePoint now) {
  const std::string& action = request.action;
  if (action == "routes") {
    const std::string first =
        request.arguments.has("first") ? request.arguments.text("first") : "default";
    return report::routes(node_, Arguments::require("first", Prefix::parse(first)), now);
  }
  if (action == "neighbors") return report::neighbors(node_, now);
  if (action == "interfaces") return report::interfaces(node_);
  if (action == "bfd") return report::bfd_sessions(node_, now);
  if (action == "counters") return report::counters(node_);
  if (action == "received") return report::test_inbox(node_.test_inbox(), now);
  if (action == "glance") {
    const bool knows = request.arguments.has("version");
    return report::glance(
        node_,
        knows ? std::optional(request.arguments.number("version", 0, ~std::uint64_t{0}))
              : std::nullopt,
        now);
  }
  if (action == "progress") return report::progress(node_);
  if (action == "lookup") {
    return report::lookup(node_, nearest_destination(*this, request.arguments), now);
  }
  if (action == "impair") {
    const std::string& settings = request.arguments.text("settings");
    node_.impair(request.arguments.text("device"),
                 Arguments::require("settings", PortImpairment::parse(settings)));
    return Json::object();
  }
  if (action == "mirror" && mirror_handler_) {
    mirror_handler_(request.arguments);
    return Json::object();
  }
  if (action == "send") return send_datagram(*this, request.arguments, now);
  if (auto result = mix_.answer(request, now)) return std::move(*result);
  throw Error("unknown request {}", quote(action));
}

}  // namespace vnet
