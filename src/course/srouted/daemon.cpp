#include "course/srouted/daemon.hpp"

#include <utility>

namespace vnet::linkstate {

Daemon::Daemon(const DaemonConfig& config, Send send, Journal& journal, TimePoint now)
    : config_(config),
      session_(static_cast<Sequence>(now.time_since_epoch() / 1us) | 1),
      send_(std::move(send)),
      journal_(journal),
      own_{config.neighbors},
      flooding_(config.id,
                {.ttl = ChatPacket::first_ttl,
                 .retransmit = config.retransmit,
                 .lifetime = config.lsa_timeout,
                 .breaks_ties = config.synchronizes,
                 .keeps_previous = config.synchronizes},
                {[this] { return own_; }, std::bind_front(&Daemon::send_lsa, this),
                 [this] { directory_.reset(); }}),
      next_cycle_(now),
      next_refresh_(config.synchronizes ? now : never) {
  for (const RouterId neighbor : config.neighbors) {
    neighbors_[neighbor].heard = now;
    flooding_.synchronize(neighbor);
  }
}

void Daemon::handle_own_change() {
  directory_.reset();
  flooding_.schedule_origination();
}

bool Daemon::add(Kind kind, std::string_view name) {
  auto& names = kind == Kind::user ? own_.users : own_.channels;
  if (names.contains(name)) return true;
  if (own_.users.size() + own_.channels.size() == ChatState::max_names) return false;
  names.emplace(name);
  journal_.note(Severity::info, "added {}", name);
  handle_own_change();
  return true;
}

void Daemon::remove(Kind kind, std::string_view name) {
  if ((kind == Kind::user ? own_.users : own_.channels).erase(std::string(name)) == 0) return;
  journal_.note(Severity::info, "removed {}", name);
  handle_own_change();
}

Directory& Daemon::directory() {
  if (directory_) return *directory_;
  std::map<RouterId, const ChatState*> states{{config_.id, &own_}};
  flooding_.for_each_other(
      [&](RouterId origin, const ChatState& state) { states[origin] = &state; });
  return directory_.emplace(config_.id, std::move(states));
}

void Daemon::handle_datagram(RouterId from, ByteView datagram, TimePoint now) {
  auto packet = ChatPacket::parse(datagram);
  const OrDrop<> outcome =
      packet ? receive(from, std::move(*packet), now) : dropped(packet.error());
  if (!outcome) journal_.drop(outcome.error());
}

OrDrop<> Daemon::receive(RouterId from, ChatPacket packet, TimePoint now) {
  using Type = ChatPacket::Type;
  if (packet.type > Type::ack && !config_.synchronizes)
    return dropped(DropReason::linkstate_malformed);
  if (packet.type == Type::ack || packet.type == Type::request) {
    if (!own_.links.contains(from)) return {};
    if (packet.type == Type::ack) {
      flooding_.handle_ack(from, packet.origin, packet.sequence);
    } else {
      flooding_.send_whole(from, packet.origin);
    }
    return {};
  }
  record_heard(from, now);
  if (packet.type != Type::hello) return receive_lsa(from, std::move(packet), now);
  receive_hello(from, packet.sequence, now);
  return {};
}

void Daemon::synchronize(RouterId neighbor, TimePoint now) {
  neighbors_.at(neighbor).synchronized = now;
  flooding_.synchronize(neighbor);
}

void Daemon::send_hello(RouterId to) {
  send_(to, ChatPacket{.type = ChatPacket::Type::hello, .origin = config_.id, .sequence = session_}
                .encode());
}

void Daemon::receive_hello(RouterId from, Sequence session, TimePoint now) {
  Neighbor& neighbor = neighbors_.at(from);
  neighbor.takes_changes_until = now + config_.neighbor_timeout / 2;
  if (std::exchange(neighbor.session, session) == session) return;
  send_hello(from);
  synchronize(from, now);
}

void Daemon::record_heard(RouterId from, TimePoint now) {
  Neighbor& neighbor = neighbors_.at(from);
  neighbor.heard = now;
  if (std::exchange(neighbor.is_up, true)) return;
  journal_.note(Severity::info, "neighbour {} is up", from);
  if (own_.links.insert(from).second) handle_own_change();
  synchronize(from, now);
}

OrDrop<> Daemon::receive_lsa(RouterId from, ChatPacket packet, TimePoint now) {
  const Lsa<ChatState>* known = flooding_.find(packet.origin);
  ChatPacket answer{
      .type = ChatPacket::Type::ack, .origin = packet.origin, .sequence = packet.sequence};
  journal_.note(Severity::debug, "LSA {} of node {} from {}, TTL {}", packet.sequence,
                packet.origin, from, packet.ttl);
  journal_.drop(DropReason::linkstate_bad_entry, packet.bad_names);
  if (packet.type == ChatPacket::Type::change) {
    const bool has_base = known != nullptr && known->sequence == packet.base;
    if (has_base) packet.state = packet.state.toggled_by(*known->body);
    if (!has_base || packet.state.digest() != packet.digest) {
      // One that has come over another path already needs no more than its acknowledgement.
      if (known == nullptr || known->sequence != packet.sequence ||
          known->body->digest() != packet.digest)
        answer.type = ChatPacket::Type::request;
      send_(from, answer.encode());
      return {};
    }
    if (packet.state.size() > ChatState::max_size) return dropped(DropReason::linkstate_table_full);
  }

  const bool is_direct = packet.origin == from;
  // It has restarted, and knows nothing. A first LSA that comes again may mean that too, but is
  // also part of its answer to our database.
  if (is_direct && known != nullptr &&
      (packet.sequence < known->sequence ||
       (packet.sequence == 1 && now >= neighbors_.at(from).synchronized + config_.retransmit))) {
    synchronize(from, now);
  }
  // A body that is only repeated must stay where it is, since the directory points into it.
  const bool is_same = known != nullptr && *known->body == packet.state;
  const Lsa<ChatState> lsa{
      packet.origin, packet.sequence, packet.ttl,
      is_same ? known->body : std::make_shared<ChatState>(std::move(packet.state))};
  const OrDrop<> outcome = flooding_.handle_lsa(from, lsa, is_direct, now);
  if (outcome) send_(from, answer.encode());
  return outcome;
}

void Daemon::send_lsa(RouterId to, const Lsa<ChatState>& lsa, const Lsa<ChatState>* previous,
                      TimePoint now) {
  ChatPacket packet{.ttl = lsa.ttl, .origin = lsa.origin, .sequence = lsa.sequence};
  if (previous != nullptr && now < neighbors_.at(to).takes_changes_until) {
    packet.state = lsa.body->toggled_by(*previous->body);
    if (packet.state.size() < lsa.body->size()) {
      packet.type = ChatPacket::Type::change;
      packet.base = previous->sequence;
      packet.digest = lsa.body->digest();
    }
  }
  if (packet.type == ChatPacket::Type::lsa) packet.state = *lsa.body;
  send_(to, packet.encode());
}

void Daemon::run_cycle(TimePoint now) {
  next_cycle_ += ((now - next_cycle_) / config_.cycle + 1) * config_.cycle;
  if (!config_.synchronizes) flooding_.schedule_origination();
  for (const auto& [id, neighbor] : neighbors_) {
    if (config_.synchronizes) send_hello(id);
    if (own_.links.contains(id) && now >= neighbor.takes_changes_until)
      flooding_.schedule_origination();
  }
  flooding_.handle_timeout(now);
  // A neighbour that is down gets nothing else, and this without retries, in case it is back.
  for (const RouterId id : config_.neighbors) {
    if (!own_.links.contains(id)) send_lsa(id, flooding_.own(), nullptr, now);
  }
}

void Daemon::handle_timeout(TimePoint now) {
  for (auto& [id, neighbor] : neighbors_) {
    if (now < neighbor.heard + config_.neighbor_timeout || own_.links.erase(id) == 0) continue;
    journal_.note(Severity::info, "neighbour {} is down", id);
    neighbor = {};
    flooding_.remove_neighbor(id);
    flooding_.withdraw(id, now);
    handle_own_change();
  }
  if (now >= next_refresh_) {
    flooding_.schedule_origination();
    next_refresh_ = now + config_.lsa_timeout / 3;
  }
  if (now >= next_cycle_) {
    run_cycle(now);
  } else {
    flooding_.handle_timeout(now);
  }
}

TimePoint Daemon::next_deadline() const {
  TimePoint earliest = std::min({next_cycle_, next_refresh_, flooding_.next_deadline()});
  for (const RouterId id : own_.links)
    earliest = std::min(earliest, neighbors_.at(id).heard + config_.neighbor_timeout);
  return earliest;
}

}  // namespace vnet::linkstate
