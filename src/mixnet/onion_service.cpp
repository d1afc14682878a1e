#include "mixnet/onion_service.hpp"

#include <algorithm>
#include <utility>

namespace vnet::mixnet {

OnionService::OnionService(Router& router, const Keys& keys, Duration clock_offset, User deliver,
                           Journal& journal, Random& random)
    : router_(router),
      keys_(keys),
      clock_offset_(clock_offset),
      deliver_(std::move(deliver)),
      journal_(journal),
      random_(random),
      routes_(router.config().address, *keys_.directory),
      seen_(*keys_.seen_packets),
      assembler_(journal) {
  router.set_onion_handler(std::bind_front(&OnionService::receive, this));
}

OrDrop<> OnionService::receive(Onion packet, TimePoint now) {
  using Command = onion::Unwrapped::Command;
  const auto layer = onion::unwrap(packet.sphinx, keys_.secret);
  if (!layer) return dropped(layer.error());
  if (const auto fresh = seen_.admit(layer->replay_tag, layer->epoch, epoch(now)); !fresh)
    return fresh;
  if (layer->command == Command::relay) {
    ++counters_.relayed;
    return router_.mix(Address{layer->next_hop}, std::move(packet), now);
  }
  if (layer->command == Command::deliver)
    return take_content(onion::content_of(packet.sphinx), std::nullopt, now);

  const auto open = std::ranges::find_if(open_replies_, [&](const OpenReply& reply) {
    return onion::are_equal(reply.secret.id, layer->reply_id);
  });
  if (open == open_replies_.end()) return dropped(DropReason::onion_unknown_reply);
  const OpenReply reply = std::move(*open);
  open_replies_.erase(open);
  return take_content(onion::content_of_reply(packet.sphinx, reply.secret), reply.message, now);
}

OrDrop<> OnionService::take_content(OrDrop<ByteView> content, std::optional<std::uint64_t> answers,
                                    TimePoint now) {
  if (!content) return dropped(content.error());
  if (onion::MessageAssembler::is_cover(*content)) {
    ++counters_.cover_received;
    return {};
  }
  auto message = assembler_.add(*content, answers.value_or(0), now);
  if (!message) return dropped(message.error());
  if (auto& whole = *message) deliver_({++last_number_, answers, std::move(*whole)}, now);
  return {};
}

Mixer::Outgoing OnionService::wrap(std::span<const onion::Hop> route, ByteView content,
                                   TimePoint now) {
  return {Address{route.front().address}, Onion{onion::wrap(route, epoch(now), content, random_)}};
}

OrDrop<OnionService::Receipt> OnionService::send(Address destination, ByteView text,
                                                 std::size_t reply_blocks, TimePoint now) {
  routes_.follow(router_.map().graph());
  onion::Message message{to_bytes(text)};
  std::vector<onion::ReplySecret> secrets;
  while (secrets.size() < reply_blocks) {
    const auto route = routes_.draw_from(destination, random_);
    if (!route) return journal_.drop(route.error());
    auto [block, secret] = onion::make_reply_block(*route, epoch(now), random_);
    message.reply_blocks.push_back(std::move(block));
    secrets.push_back(std::move(secret));
  }
  std::vector<Mixer::Outgoing> packets;
  std::vector<Address> relays;
  for (const Bytes& content : message.split(random_.next())) {
    const auto route = routes_.draw_to(destination, random_);
    if (!route) return journal_.drop(route.error());
    for (std::size_t hop = 0; packets.empty() && hop + 1 < route->size(); ++hop)
      relays.push_back(Address{(*route)[hop].address});
    packets.push_back(wrap(*route, content, now));
  }
  auto receipt = dispatch(std::move(packets), now);
  if (!receipt) return receipt;
  receipt->relays = std::move(relays);
  for (onion::ReplySecret& secret : secrets) {
    if (open_replies_.size() == max_open_replies) open_replies_.pop_front();
    open_replies_.push_back({std::move(secret), receipt->number});
  }
  return receipt;
}

OrDrop<OnionService::Receipt> OnionService::reply(std::vector<onion::ReplyBlock>& blocks,
                                                  ByteView text, TimePoint now) {
  std::vector<Mixer::Outgoing> packets;
  for (const Bytes& content : onion::Message{to_bytes(text)}.split(random_.next())) {
    const onion::ReplyBlock& block = blocks.at(blocks.size() - 1 - packets.size());
    if (!onion::is_current(block.epoch, epoch(now)))
      return journal_.drop(DropReason::onion_expired);
    if (!router_.is_neighbor(Address{block.first_hop}))
      return journal_.drop(DropReason::mix_next_hop_gone);
    packets.push_back({Address{block.first_hop}, Onion{onion::wrap_reply(block, content)}});
  }
  auto receipt = dispatch(std::move(packets), now);
  if (receipt) blocks.resize(blocks.size() - receipt->packets);
  return receipt;
}

OrDrop<OnionService::Receipt> OnionService::dispatch(std::vector<Mixer::Outgoing> packets,
                                                     TimePoint now) {
  if (waiting_.size() + packets.size() > max_waiting)
    return journal_.drop(DropReason::onion_queue_full);
  if (router_.pool_size() + packets.size() > Mixer::capacity)
    return journal_.drop(DropReason::mix_pool_full);
  Receipt receipt{++last_number_, packets.size()};
  ByteReader(std::get<Onion>(packets.front().packet).sphinx).copy_to(receipt.start);
  for (Mixer::Outgoing& outgoing : packets) {
    waiting_.push_back(std::move(outgoing));
    if (!router_.config().cover_interval) send_next(now);
  }
  return receipt;
}

void OnionService::start_cover(TimePoint now) {
  const std::optional<Duration>& mean = router_.config().cover_interval;
  if (mean && next_slot_ == never) next_slot_ = now + random_.exponential(*mean);
}

void OnionService::handle_timeout(TimePoint now) {
  assembler_.handle_timeout(now);
  const std::optional<Duration> mean = router_.config().cover_interval;
  if (now < next_slot_ || !mean) return;
  // A node that was held up does not make up for lost slots with a burst.
  next_slot_ = std::max(next_slot_, now - 10ms) + random_.exponential(*mean);
  send_next(now);
}

/// A real packet takes the place of a cover packet, so the rate does not show who has something to
/// say (Loopix, Piotrowska and others, 2017). Cover is made even then, or a real packet would leave
/// sooner.
void OnionService::send_next(TimePoint now) {
  std::optional<Mixer::Outgoing> next;
  if (router_.config().cover_interval) {
    routes_.follow(router_.map().graph());
    if (const auto recipient = routes_.draw_recipient(random_))
      next = wrap(routes_.draw_to(*recipient, random_).value(), {}, now);
  }
  if (!waiting_.empty()) {
    next = std::move(waiting_.front());
    waiting_.pop_front();
  } else if (next) {
    ++counters_.cover_sent;
  }
  if (!next) return;
  if (const auto taken = router_.mix(next->next_hop, std::move(next->packet), now); !taken)
    journal_.drop(taken.error());
}

}  // namespace vnet::mixnet
