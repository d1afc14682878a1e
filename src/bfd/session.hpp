#pragma once

#include <cstdint>
#include <optional>

#include "base/random.hpp"
#include "bfd/config.hpp"
#include "bfd/link_quality.hpp"
#include "bfd/packet.hpp"

namespace vnet::bfd {

/// One asynchronous session, in the active role (RFC 5880 section 6.8).
///
/// The configured timers hold on a clean link. Where `LinkQuality` finds loss or jitter, the
/// session waits longer, and raises its Detect Mult so that the peer does too.
class Session {
 public:
  /// While it is not up (RFC 5880 section 6.8.3).
  static constexpr Duration slow_interval = 1s;
  /// Toward a neighbour that has ignored this many packets and has never spoken BFD.
  static constexpr int max_unanswered = 5;
  static constexpr Duration idle_interval = 60s;
  /// Sent between a packet's falling overdue and the end of the detection time.
  static constexpr int max_probes = 12;

  Session(const Config& config, std::uint32_t discriminator, TimePoint now)
      : config_(config), discriminator_(discriminator), next_send_(now) {}

  /// Returns the packet to send in reply, if any.
  std::optional<Packet> receive(const Packet& packet, TimePoint now, Random& random);
  std::optional<Packet> handle_timeout(TimePoint now, Random& random);
  TimePoint next_deadline() const;
  /// The neighbour's port is closed, so there is no point in trying often.
  void handle_refused() { unanswered_ = max_unanswered; }
  /// The neighbour's routing protocol has been heard. An overdue packet may be queued behind it.
  void handle_routing_packet(TimePoint now);
  /// Packets go and come no more often than this, whatever is configured.
  void set_min_interval(Duration minimum, TimePoint now);
  /// While the machine is overloaded, the peer may be waiting for a core. It gets so much longer.
  void set_grace(Duration grace) { grace_ = grace; }
  Packet shut_down();

  State state() const { return state_; }
  State remote_state() const { return remote_.state; }
  /// Both ends are up.
  bool is_established() const { return state_ == State::up && remote_.state == State::up; }
  /// It is established, and on a link with a very long round trip has been so for a while. There,
  /// packets from before a change of state keep arriving, and end the session again.
  bool is_stable(TimePoint now) const;
  /// True until the peer has been silent for the detection time.
  bool hears_peer() const { return hears_peer_; }
  /// The peer's next packet should have come.
  bool is_overdue(TimePoint now) const;
  bool has_poor_link() const { return quality_.is_poor(); }
  std::uint32_t discriminator() const { return discriminator_; }
  Duration interval() const;
  Duration detection_time() const;

 private:
  Duration at_least_slow(Duration interval) const;
  Duration receive_interval() const;
  std::uint8_t multiplier() const;
  bool sends_periodically() const;
  TimePoint detect_at() const;
  TimePoint next_probe() const;
  void update_link_quality(const Packet& packet, TimePoint now);
  void time_handshake(const Packet& packet, State before, TimePoint now);
  void run_state_machine(State remote, TimePoint now);
  void enter(State state, Diagnostic diagnostic);
  void end_poll();
  void expire(TimePoint now);
  Packet control_packet() const;
  void schedule(TimePoint from, Random& random);

  Config config_;
  std::uint32_t discriminator_;
  State state_ = State::down;
  Diagnostic diagnostic_ = Diagnostic::none;
  /// The peer's last packet, or the initial values of RFC 5880 section 6.8.1.
  Packet remote_{.required_min_rx = 1us};
  /// The interval that we announce, and those in force until a poll has confirmed it.
  Duration wanted_interval_ = config_.interval;
  Duration min_tx_ = config_.interval;
  Duration min_rx_ = config_.interval;
  bool is_polling_ = false;
  bool hears_peer_ = false;
  int unanswered_ = 0;
  int probes_sent_ = 0;
  LinkQuality quality_;
  Duration grace_{};
  /// When the session came up, until the answer to that poll has shown the round trip.
  std::optional<TimePoint> measuring_since_;
  /// From the first poll to the first answer, which no earlier packet can shorten.
  std::optional<TimePoint> first_polled_;
  std::optional<Duration> first_round_trip_;
  std::optional<TimePoint> established_since_;
  TimePoint last_heard_;
  TimePoint last_sign_of_life_;
  TimePoint last_sent_;
  TimePoint next_send_;
};

}  // namespace vnet::bfd
