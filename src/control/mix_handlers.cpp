#include "control/mix_handlers.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "control/ip_handlers.hpp"
#include "control/mix_reports.hpp"

namespace vnet {
namespace {

void check_text_size(ByteView text, std::size_t limit, const char* kind) {
  if (text.size() > limit)
    throw Error("TEXT has {} bytes; {} message holds {}", text.size(), kind, limit);
}

}  // namespace

MixHandlers::MixHandlers(Node& node, RequestServer& server) : node_(node) {
  server.on<MixnetRequest>(
      [this](const auto&, TimePoint) { return report::mixnet(node_, mixnet()); });
  server.on<ElectionRequest>([this](const auto&, TimePoint) { return report::election(mixnet()); });
  server.on<MixFloodRequest>([this](const auto&, TimePoint now) {
    return MixFloodReply{.links = mixnet().router().send_flood(now)};
  });
  server.on<HoldElectionRequest>(this, &MixHandlers::hold_election);
  server.on<MixSendRequest>(this, &MixHandlers::send);
  server.on<OnionSendRequest>(this, &MixHandlers::send_onion);
  server.on<OnionAnswerRequest>(this, &MixHandlers::answer_onion);
  server.on<MixInboxRequest>(this, &MixHandlers::read_inbox);
  server.on_async<MixPingRequest>(this, &MixHandlers::start_ping);
}

Done MixHandlers::hold_election(const HoldElectionRequest& request, TimePoint now) {
  const Duration agreed_start{static_cast<Duration::rep>(request.start_ns)};
  const Duration clock_offset = node_.config().ip.clock_offset.value_or(0s);
  mixnet().hold_election(TimePoint{agreed_start - clock_offset}, now);
  return {};
}

MixSendReply MixHandlers::send(const MixSendRequest& request, TimePoint now) {
  mixnet::Router& router = mixnet().router();
  check_text_size(request.text, mixnet::max_body_size, "a mixnet");
  const auto route = router.send_data(request.destination.address, request.text, now);
  MixSendReply reply{.is_sent = route.has_value(),
                     .destination = request.destination.address,
                     .size = request.text.size(),
                     .mix = report::mix_state(router)};
  if (route) {
    reply.route = route->hops;
  } else {
    reply.error = DropExplanation::of(route.error());
  }
  return reply;
}

OnionSendReply MixHandlers::send_onion(const OnionSendRequest& request, TimePoint now) {
  check_text_size(request.text, onion::max_text_size, "an onion");
  const auto receipt =
      onion().send(request.destination.address, request.text, request.reply_blocks, now);
  OnionSendReply reply = onion_reply(receipt, request.text.size());
  reply.destination = request.destination.address;
  if (receipt) reply.route = receipt->relays;
  return reply;
}

OnionSendReply MixHandlers::answer_onion(const OnionAnswerRequest& request, TimePoint now) {
  mixnet::OnionService& service = onion();
  auto& items = node_.onion_inbox().items();
  const auto item =
      std::ranges::find(items, request.id, [](const auto& one) { return one.message.number; });
  if (item == items.end())
    throw Error("ID: the inbox of {} has no onion message {}", node_.config().name, request.id);
  std::vector<onion::ReplyBlock>& blocks = item->message.message.reply_blocks;
  const std::size_t needed = onion::Message::packets_for(request.text.size(), 0);
  if (needed > blocks.size()) {
    throw Error("this reply takes {}, and message {} has {} left; each serves once",
                counted(needed, "reply block"), request.id, blocks.size());
  }
  return onion_reply(service.reply(blocks, request.text, now), request.text.size());
}

OnionSendReply MixHandlers::onion_reply(const OrDrop<mixnet::OnionService::Receipt>& receipt,
                                        std::size_t size) {
  OnionSendReply reply{
      .is_sent = receipt.has_value(), .size = size, .mix = report::mix_state(mixnet().router())};
  if (receipt) {
    reply.receipt = OnionReceipt{receipt->number, receipt->packets, to_bytes(receipt->start)};
  } else {
    reply.error = DropExplanation::of(receipt.error());
  }
  return reply;
}

MixInboxReply MixHandlers::read_inbox(const MixInboxRequest& request, TimePoint now) {
  mixnet();  // throws if there is none
  MixInboxReply reply = report::mix_inbox(node_, now);
  if (request.clears) {
    node_.mix_inbox().clear();
    node_.onion_inbox().clear();
  }
  return reply;
}

void MixHandlers::start_ping(const MixPingRequest& request,
                             const Responder<MixPingRequest>& responder, TimePoint now) {
  Probes::Series series = probe_series(request.schedule, responder);
  // The send time is all that tells two PINGs apart, so no two get the same nanosecond.
  series.make_token = [this](std::uint64_t, TimePoint at) {
    const auto nanoseconds = static_cast<Probes::Token>(at.time_since_epoch().count());
    last_token_ = std::max(last_token_ + 1, nanoseconds);
    return last_token_;
  };
  series.send = [&router = mixnet().router(), destination = request.destination.address](
                    Probes::Token token, TimePoint at) -> OrDrop<> {
    const auto route = router.send_ping(destination, token, at);
    if (!route) return dropped(route.error());
    return {};
  };
  node_.mix_probes().start(responder.id(), std::move(series), now);
}

mixnet::Overlay& MixHandlers::mixnet() {
  mixnet::Overlay* overlay = node_.mixnet();
  if (overlay == nullptr) {
    throw Error("{} runs no mixnet; give it --mixnet ADDRESS, or mixnet = true in a lab file",
                node_.config().name);
  }
  return *overlay;
}

mixnet::OnionService& MixHandlers::onion() {
  mixnet();
  if (node_.onion() == nullptr)
    throw Error(
        "{} has no key for onion packets; make one with `vnet mix keygen`, and give it --mix-key",
        node_.config().name);
  return *node_.onion();
}

}  // namespace vnet
