#include "bfd/session.hpp"

#include <algorithm>
#include <limits>

namespace vnet::bfd {
namespace {

constexpr std::uint8_t max_multiplier = std::numeric_limits<std::uint8_t>::max();
/// No packet is taken to have been under way for longer.
constexpr Duration longest_transit = 30s;

}  // namespace

Duration Session::at_least_slow(Duration interval) const {
  return state_ == State::up ? interval : std::max(interval, slow_interval);
}

// RFC 5880 sections 6.8.2, 6.8.4 and 6.8.7.
Duration Session::interval() const {
  return std::max(at_least_slow(min_tx_), remote_.required_min_rx);
}
Duration Session::receive_interval() const { return std::max(min_rx_, remote_.desired_min_tx); }

/// The peer may not adapt its Detect Mult, so our own judgement of the link counts too.
Duration Session::detection_time() const {
  const Duration each = receive_interval();
  const Duration agreed = remote_.multiplier * each;
  if (quality_.is_poor())
    return std::max(agreed, config_.multiplier * each + quality_.allowance(each));
  const bool is_link_unknown = state_ == State::init || measuring_since_;
  return is_link_unknown ? agreed + LinkQuality::spare_intervals * each : agreed;
}

/// It may change at any time, without a poll (RFC 5880 section 6.8.12).
std::uint8_t Session::multiplier() const {
  const Duration::rep wanted = config_.multiplier + quality_.allowance(interval()) / interval();
  return static_cast<std::uint8_t>(std::min<Duration::rep>(wanted, max_multiplier));
}

bool Session::sends_periodically() const {
  const bool on_demand = remote_.demand && is_established() && !is_polling_;
  return remote_.required_min_rx > 0s && !on_demand;
}

TimePoint Session::detect_at() const {
  return hears_peer_ ? last_sign_of_life_ + detection_time() + grace_ : never;
}

bool Session::is_overdue(TimePoint now) const {
  const Duration longest_gap =
      std::min(LinkQuality::overdue_after(receive_interval()), detection_time());
  return hears_peer_ && now - last_heard_ >= longest_gap;
}

/// The first losses on a link look like its failure. Polls tell the two apart in time, since each
/// is answered at once (RFC 5880 section 6.8.7). Sending them out of turn departs from section 6.5.
TimePoint Session::next_probe() const {
  if (!is_established() || !sends_periodically() || quality_.is_poor() || measuring_since_ ||
      probes_sent_ == max_probes) {
    return never;
  }
  const Duration overdue = LinkQuality::overdue_after(receive_interval());
  const Duration left = detection_time() - overdue;
  return left > 0s ? last_heard_ + grace_ + overdue + left / max_probes * probes_sent_ : never;
}

void Session::enter(State state, Diagnostic diagnostic) {
  state_ = state;
  diagnostic_ = diagnostic;
  end_poll();
  // The faster rate is announced with a poll (RFC 5880 section 6.8.3).
  is_polling_ = state == State::up;
}

void Session::end_poll() {
  is_polling_ = false;
  measuring_since_.reset();
  min_tx_ = min_rx_ = wanted_interval_;
}

/// Until the peer has answered the poll, we send no slower and expect no faster (RFC 5880
/// section 6.8.3).
void Session::set_min_interval(Duration minimum, TimePoint now) {
  const Duration wanted = std::max(config_.interval, minimum);
  if (wanted == wanted_interval_) return;
  wanted_interval_ = wanted;
  next_send_ = now;
  if (state_ != State::up) return end_poll();
  is_polling_ = true;
  min_tx_ = std::min(min_tx_, wanted);
  min_rx_ = std::max(min_rx_, wanted);
}

Packet Session::control_packet() const {
  return {.diagnostic = diagnostic_,
          .state = state_,
          .poll = is_polling_,
          .multiplier = multiplier(),
          .my_discriminator = discriminator_,
          .your_discriminator = remote_.my_discriminator,
          .desired_min_tx = at_least_slow(wanted_interval_),
          .required_min_rx = wanted_interval_};
}

/// Each interval is shortened by up to a quarter, and by a tenth at least if one loss is fatal.
void Session::schedule(TimePoint from, Random& random) {
  const Duration full = unanswered_ >= max_unanswered && remote_.multiplier == 0
                            ? std::max(idle_interval, interval())
                            : interval();
  last_sent_ = from;
  next_send_ = from + random.between(full * 3 / 4, config_.multiplier == 1 ? full * 9 / 10 : full);
}

/// When a link really fails, both ends time out. That says nothing of its quality afterwards.
void Session::update_link_quality(const Packet& packet, TimePoint now) {
  const Duration gap = now - last_heard_;
  if (hears_peer_ && packet.my_discriminator == remote_.my_discriminator) {
    quality_.handle_packet(gap, receive_interval());
    if (state_ == State::up && packet.state == State::down &&
        packet.diagnostic == Diagnostic::detection_time_expired) {
      quality_.handle_false_failure(multiplier() * interval());
    }
  } else if (!hears_peer_ && diagnostic_ == Diagnostic::detection_time_expired &&
             gap < longest_transit) {
    if (packet.state == State::up) {
      quality_.handle_false_failure(gap);
    } else if (packet.diagnostic == Diagnostic::neighbor_signaled_down) {
      quality_.handle_false_failure(config_.multiplier * min_rx_);
    }
  }
  if (!measuring_since_) return;
  // It is at least this long, even if the packet is not yet the answer.
  const Duration round_trip = now - *measuring_since_;
  quality_.handle_round_trip(round_trip, wanted_interval_);
  if (round_trip > longest_transit) measuring_since_.reset();
}

void Session::time_handshake(const Packet& packet, State before, TimePoint now) {
  constexpr Duration longest_round_trip = 2min;
  if (first_polled_ && !first_round_trip_ && packet.final)
    first_round_trip_ = std::min(now - *first_polled_, longest_round_trip);
  if (!first_polled_ && state_ == State::up) first_polled_ = now;
  if (before != State::up || !is_established()) established_since_.reset();
  if (is_established() && !established_since_) established_since_ = now;
}

bool Session::is_stable(TimePoint now) const {
  if (!is_established() || !established_since_ || !first_round_trip_) return false;
  const bool is_near = *first_round_trip_ <= 4 * std::max(slow_interval, wanted_interval_);
  return is_near || now - *established_since_ >= 3 * *first_round_trip_;
}

/// RFC 5880 section 6.8.6.
void Session::run_state_machine(State remote, TimePoint now) {
  if (remote == State::admin_down || (remote == State::down && state_ == State::up)) {
    if (state_ != State::down) enter(State::down, Diagnostic::neighbor_signaled_down);
  } else if (state_ == State::down && remote == State::down) {
    enter(State::init, diagnostic_);
  } else if ((state_ == State::down && remote == State::init) ||
             (state_ == State::init && remote != State::down)) {
    enter(State::up, Diagnostic::none);
    measuring_since_ = now;
  }
}

std::optional<Packet> Session::receive(const Packet& packet, TimePoint now, Random& random) {
  const Duration interval_before = interval();
  const State before = state_;
  const bool was_poor = quality_.is_poor();
  const bool was_idle = remote_.multiplier == 0;
  update_link_quality(packet, now);
  remote_ = packet;
  if (packet.final) end_poll();
  hears_peer_ = true;
  last_heard_ = last_sign_of_life_ = now;
  probes_sent_ = 0;
  if (state_ == State::admin_down) return std::nullopt;
  run_state_machine(packet.state, now);
  time_handshake(packet, before, now);

  if (next_send_ > now && (was_idle || interval() != interval_before)) schedule(last_sent_, random);
  // A change is sent at once (RFC 5880 section 6.8.7).
  if (state_ != before || quality_.is_poor() != was_poor) next_send_ = now;
  if (!packet.poll) return std::nullopt;
  Packet reply = control_packet();
  reply.poll = false;
  reply.final = true;
  return reply;
}

/// A failure of the other direction is not hidden by this, as the peer reports it.
void Session::handle_routing_packet(TimePoint now) {
  const Duration silence = now - last_heard_;
  if (state_ == State::up && silence >= LinkQuality::overdue_after(receive_interval()) &&
      silence < max_multiplier * receive_interval()) {
    last_sign_of_life_ = now;
  }
}

void Session::expire(TimePoint now) {
  hears_peer_ = false;
  // What a silent peer asked of us lapses, or the session could never start again.
  remote_ = {.multiplier = remote_.multiplier, .required_min_rx = 1us};
  if (state_ != State::init && state_ != State::up) return;
  enter(State::down, Diagnostic::detection_time_expired);
  next_send_ = now;
}

std::optional<Packet> Session::handle_timeout(TimePoint now, Random& random) {
  if (now >= detect_at()) expire(now);
  const bool is_probe = now >= next_probe();
  if (!is_probe && (now < next_send_ || !sends_periodically())) return std::nullopt;
  while (now >= next_probe()) ++probes_sent_;
  unanswered_ = std::min(unanswered_ + 1, max_unanswered);
  schedule(now, random);
  Packet packet = control_packet();
  packet.poll = packet.poll || is_probe;
  return packet;
}

TimePoint Session::next_deadline() const {
  return std::min({detect_at(), next_probe(), sends_periodically() ? next_send_ : never});
}

Packet Session::shut_down() {
  enter(State::admin_down, Diagnostic::administratively_down);
  return control_packet();
}

}  // namespace vnet::bfd
