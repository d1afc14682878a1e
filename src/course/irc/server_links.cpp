#include "course/irc/server_links.hpp"

#include "course/irc/message.hpp"

namespace vnet::irc {

ServerLinks::ServerLinks(NodeId self, const std::map<NodeId, Endpoint>& neighbors, Streams& streams,
                         Journal& journal, Random& random)
    : self_(self), journal_(journal), random_(random) {
  for (const auto& [id, endpoint] : neighbors) links_.emplace(id, Link{Dialer(streams, endpoint)});
}

std::vector<NodeId> ServerLinks::linked() const {
  std::vector<NodeId> ids;
  for (const auto& [id, link] : links_) {
    if (link.is_accepted) ids.push_back(id);
  }
  return ids;
}

void ServerLinks::send(NodeId to, std::string_view line) {
  const auto link = links_.find(to);
  if (link == links_.end() || !link->second.is_accepted) {
    journal_.drop(DropReason::irc_link_down);
    return;
  }
  link->second.dialer.send(line);
}

void ServerLinks::dial(Link& link, TimePoint now) {
  link.dialer.dial(now);
  link.takes_surveys = false;
  const std::uint64_t first_half = random_.next();
  link.token = fmt::format("{:016x}{:016x}", first_half, random_.next());
  link.dead_at = now + greeting_timeout;
  link.next_ping = now + ping_interval;
  link.dialer.send(fmt::format("SERVER {} {}\r\n", self_, link.token));
  for (const auto& [stream, token] : link.claims)
    link.dialer.send(fmt::format("PROOF {}\r\n", token));
}

void ServerLinks::handle_greeting(NodeId from, StreamId stream, std::string_view token,
                                  TimePoint now) {
  Link& link = links_.at(from);
  link.claims[stream] = as_word(token);
  if (link.dialer.is_open()) {
    link.dialer.send(fmt::format("PROOF {}\r\n", link.claims[stream]));
  } else {
    dial(link, now);
  }
}

bool ServerLinks::is_proof(NodeId from, std::string_view token) const {
  const Link& link = links_.at(from);
  if (!link.dialer.is_open() || token.size() != link.token.size()) return false;
  int difference = 0;  // in a time that says nothing about the token
  for (std::size_t at = 0; at < token.size(); ++at) difference |= token[at] ^ link.token[at];
  return difference == 0;
}

ServerLinks::Entry* ServerLinks::entry_of(StreamId id) {
  const auto entry =
      std::ranges::find(links_, id, [](const Entry& one) { return one.second.dialer.stream(); });
  return entry == links_.end() ? nullptr : &*entry;
}

bool ServerLinks::handle_data(StreamId id, std::string_view bytes, TimePoint now) {
  Entry* entry = entry_of(id);
  if (entry == nullptr) return false;
  Link& link = entry->second;
  link.dead_at = now + dead_interval;
  link.dialer.input().append(bytes);
  while (const auto line = link.dialer.input().take(longest_line)) {
    if (line->starts_with("ERROR"))
      journal_.note(Severity::info, "server {} says: {}", entry->first, *line);
    if (*line == "SURVEYS") link.takes_surveys = true;
    if (*line != "LINKED" || std::exchange(link.is_accepted, true)) continue;
    link.dialer.reset_backoff();
    journal_.note(Severity::info, "linked to server {}; messages can go there", entry->first);
  }
  return true;
}

void ServerLinks::hang_up(Entry& entry, std::string_view cause) {
  entry.second.dialer.hang_up();
  if (std::exchange(entry.second.is_accepted, false))
    journal_.note(Severity::info, "lost server {}: {}", entry.first, cause);
}

bool ServerLinks::handle_closed(StreamId id, std::string_view cause) {
  Entry* entry = entry_of(id);
  if (entry != nullptr) hang_up(*entry, cause);
  return entry != nullptr;
}

void ServerLinks::handle_timeout(TimePoint now) {
  for (Entry& entry : links_) {
    Link& link = entry.second;
    if (link.dialer.is_open() && now >= link.dead_at) hang_up(entry, "it is silent");
    if (now >= link.dialer.next_dial()) dial(link, now);
    if (!link.dialer.is_open() || now < link.next_ping) continue;
    link.dialer.send("PING\r\n");
    link.next_ping = now + ping_interval;
  }
}

TimePoint ServerLinks::next_deadline() const {
  TimePoint earliest = never;
  for (const auto& [id, link] : links_)
    earliest = std::min(earliest, link.dialer.is_open() ? std::min(link.dead_at, link.next_ping)
                                                        : link.dialer.next_dial());
  return earliest;
}

}  // namespace vnet::irc
