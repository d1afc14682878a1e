#include "control/mix_requests.hpp"

#include <algorithm>
#include <limits>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "control/ip_requests.hpp"
#include "control/mix_reports.hpp"
#include "control/reports.hpp"

namespace vnet {
namespace {

mixnet::Address mix_destination_of(const Arguments& arguments) {
  if (Ipv4Address::parse(arguments.text("DEST")))
    throw Error("DEST: here it is a node's name or a mixnet address, and not an IP address");
  return static_cast<mixnet::Address>(arguments.number("DEST", 0, mixnet::max_address));
}

Bytes text_within(const Arguments& arguments, std::size_t limit, const char* kind) {
  Bytes body = body_of(arguments);
  if (body.size() > limit)
    throw Error("TEXT has {} bytes; {} message holds {}", body.size(), kind, limit);
  return body;
}

}  // namespace

std::optional<Json> MixRequests::answer(const Request& request, TimePoint now) {
  const auto& [action, arguments] = request;
  if (action == "mixnet") return report::mixnet(node_, mixnet());
  if (action == "mix-election") return report::election(mixnet());
  if (action == "mix-hold-election") {
    const auto start =
        arguments.number("start_ns", 0, std::numeric_limits<Duration::rep>::max() / 2);
    mixnet().hold_election(TimePoint{Duration{static_cast<Duration::rep>(start)} -
                                     node_.config().ip.clock_offset.value_or(0s)},
                           now);
    return Json::object();
  }
  if (action == "mix-send")
    return arguments.has("--onion") ? send_onion(arguments, now) : send(arguments, now);
  if (action == "mix-reply") return reply(arguments, now);
  if (action == "mix-flood") return Json{{"links", mixnet().router().send_flood(now)}};
  if (action != "mix-inbox") return std::nullopt;
  mixnet();
  Json messages = report::mix_inbox(node_, now);
  if (arguments.has("--clear")) {
    node_.mix_inbox().clear();
    node_.onion_inbox().clear();
  }
  return messages;
}

Json MixRequests::send(const Arguments& arguments, TimePoint now) {
  if (arguments.has("--replies")) throw Error("--replies goes with --onion");
  mixnet::Router& router = mixnet().router();
  const mixnet::Address destination = mix_destination_of(arguments);
  const Bytes body = text_within(arguments, mixnet::max_body_size, "a mixnet");
  const auto route = router.send_data(destination, body, now);
  Json result{
      {"sent", route.has_value()}, {"destination", number_of(destination)}, {"size", body.size()}};
  if (route) {
    result["route"] = report::mix_route(route->hops);
  } else {
    report::add_reason(result, route.error());
  }
  report::add_mix_state(result, router);
  return result;
}

Json MixRequests::send_onion(const Arguments& arguments, TimePoint now) {
  const mixnet::Address destination = mix_destination_of(arguments);
  const Bytes text = text_within(arguments, onion::max_text_size, "an onion");
  const auto receipt = onion().send(
      destination, text, arguments.number_or("--replies", 1, 0, onion::max_reply_blocks), now);
  Json result = outcome(receipt, text.size());
  result["destination"] = number_of(destination);
  if (receipt) result["route"] = report::mix_route(receipt->relays);
  return result;
}

Json MixRequests::reply(const Arguments& arguments, TimePoint now) {
  mixnet::OnionService& service = onion();
  const std::uint64_t number = arguments.number("ID", 1, std::numeric_limits<std::uint64_t>::max());
  auto& items = node_.onion_inbox().items();
  const auto item =
      std::ranges::find(items, number, [](const auto& one) { return one.message.number; });
  if (item == items.end())
    throw Error("ID: the inbox of {} has no onion message {}", node_.config().name, number);
  std::vector<onion::ReplyBlock>& blocks = item->message.message.reply_blocks;
  const Bytes text = body_of(arguments);
  if (const std::size_t needed = onion::Message::packets_for(text.size(), 0);
      needed > blocks.size()) {
    throw Error("this reply takes {}, and message {} has {} left; each serves once",
                counted(needed, "reply block"), number, blocks.size());
  }
  return outcome(service.reply(blocks, text, now), text.size());
}

Json MixRequests::outcome(const OrDrop<mixnet::OnionService::Receipt>& receipt, std::size_t size) {
  Json result{{"sent", receipt.has_value()}, {"size", size}};
  if (receipt) {
    result.update({{"id", receipt->number},
                   {"packets", receipt->packets},
                   {"starts_with", to_hex(receipt->start)}});
  } else {
    report::add_reason(result, receipt.error());
  }
  report::add_mix_state(result, mixnet().router());
  return result;
}

void MixRequests::start_ping(RequestServer::RequestId id, const Arguments& arguments,
                             const RequestServer::Reply& reply, TimePoint now) {
  Probes::Series series = series_of(arguments, reply);
  // The send time is all that tells two PINGs apart, so no two get the same nanosecond.
  series.make_token = [this](std::uint64_t, TimePoint at) {
    const auto nanoseconds = static_cast<Probes::Token>(at.time_since_epoch().count());
    return last_token_ = std::max(last_token_ + 1, nanoseconds);
  };
  series.send = [&router = mixnet().router(), destination = mix_destination_of(arguments)](
                    Probes::Token token, TimePoint at) -> OrDrop<> {
    const auto route = router.send_ping(destination, token, at);
    if (!route) return dropped(route.error());
    return {};
  };
  node_.mix_probes().start(id, std::move(series), now);
}

mixnet::Overlay& MixRequests::mixnet() {
  mixnet::Overlay* overlay = node_.mixnet();
  if (overlay == nullptr) {
    throw Error("{} runs no mixnet; give it --mixnet ADDRESS, or mixnet = true in a lab file",
                node_.config().name);
  }
  return *overlay;
}

mixnet::OnionService& MixRequests::onion() {
  mixnet();
  if (node_.onion() == nullptr)
    throw Error(
        "{} has no key for onion packets; make one with `vnet mix keygen`, and give it --mix-key",
        node_.config().name);
  return *node_.onion();
}

}  // namespace vnet
