#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <optional>

#include "mixnet/onion_routes.hpp"
#include "mixnet/router.hpp"
#include "onion/message.hpp"
#include "onion/replay_filter.hpp"

namespace vnet::mixnet {

/// A node's part in onion traffic: it relays, sends, receives and answers, and makes cover.
class OnionService {
 public:
  /// The oldest reply block is forgotten first.
  static constexpr std::size_t max_open_replies = 4096;
  static constexpr std::size_t max_waiting = 1024;

  /// A node numbers the messages that it sends and receives in one series.
  struct Delivery {
    std::uint64_t number = 0;
    std::optional<std::uint64_t> answers;
    onion::Message message;
  };
  using User = std::function<void(Delivery, TimePoint)>;

  struct Receipt {
    std::uint64_t number = 0;
    std::size_t packets = 0;
    /// Of the first packet: its relays, unless it is a reply, and how it starts on the wire.
    std::vector<Address> relays;
    onion::Tag start{};
  };

  struct Counters {
    std::uint64_t relayed = 0;
    std::uint64_t cover_sent = 0;
    std::uint64_t cover_received = 0;
  };

  /// The keys must outlast it. `clock_offset` turns the node's time into that
  /// since 1970.
  OnionService(Router& router, const Keys& keys, Duration clock_offset, User deliver,
               Journal& journal, Random& random);
  OnionService(const OnionService&) = delete;
  OnionService& operator=(const OnionService&) = delete;

  // All of a message goes, or none. A drop has been counted by the time it is returned.
  OrDrop<Receipt> send(Address destination, ByteView text, std::size_t reply_blocks, TimePoint now);
  /// Uses up a block for each packet. There must be enough.
  OrDrop<Receipt> reply(std::vector<onion::ReplyBlock>& blocks, ByteView text, TimePoint now);

  void start_cover(TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const { return std::min(next_slot_, assembler_.next_deadline()); }

  const Counters& counters() const { return counters_; }
  std::size_t waiting() const { return waiting_.size(); }

 private:
  struct OpenReply {
    onion::ReplySecret secret;
    std::uint64_t message;
  };

  onion::Epoch epoch(TimePoint now) const {
    return onion::epoch_at(now.time_since_epoch() + clock_offset_);
  }
  OrDrop<> receive(Onion packet, TimePoint now);
  OrDrop<> take_content(OrDrop<ByteView> content, std::optional<std::uint64_t> answers,
                        TimePoint now);
  OrDrop<Receipt> dispatch(std::vector<Mixer::Outgoing> packets, TimePoint now);
  Mixer::Outgoing wrap(std::span<const onion::Hop> route, ByteView content, TimePoint now);
  void send_next(TimePoint now);

  Router& router_;
  const Keys& keys_;
  Duration clock_offset_;
  User deliver_;
  Journal& journal_;
  Random& random_;
  OnionRoutes routes_;
  onion::ReplayFilter seen_;
  onion::MessageAssembler assembler_;
  std::list<OpenReply> open_replies_;
  std::list<Mixer::Outgoing> waiting_;
  TimePoint next_slot_ = never;
  std::uint64_t last_number_ = 0;
  Counters counters_;
};

}  // namespace vnet::mixnet
