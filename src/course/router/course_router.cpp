#include "course/router/course_router.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "base/text.hpp"

namespace vnet::pathvector {

CourseRouter::CourseRouter(RouterId id, Spelling spelling, Output output, Journal& journal)
    : spelling_(spelling),
      output_(std::move(output)),
      journal_(journal),
      engine_(id, {course_infinity, course_routers, course_routers, true},
              [this](const auto&...) { has_changed_ = true; }) {}

void CourseRouter::handle_datagram(ByteView datagram, TimePoint now) {
  if (const OrDrop<> outcome = receive(datagram, now); !outcome) journal_.drop(outcome.error());
  log_if_changed(now);
}

OrDrop<> CourseRouter::receive(ByteView datagram, TimePoint now) {
  const auto message = parse_course_message(datagram);
  if (!message) return dropped(message.error());
  if (const auto* response = std::get_if<InitResponse>(&*message); response && !started_)
    return start(*response, now);
  if (const auto* update = std::get_if<RouteUpdate>(&*message); update && started_)
    return learn(*update, now);
  return dropped(DropReason::pathvector_unexpected);
}

OrDrop<> CourseRouter::start(const InitResponse& response, TimePoint now) {
  const auto is_impossible = [&](const CourseLink& link) {
    return link.neighbor >= course_routers;
  };
  if (std::ranges::any_of(response.links, is_impossible))
    return dropped(DropReason::pathvector_malformed);
  started_ = next_update_ = now;
  engine_.originate(engine_.self(), 0, now);
  std::set<RouterId> seen{engine_.self()};
  for (const CourseLink& link : response.links) {
    if (!seen.insert(link.neighbor).second) continue;
    links_.push_back({link, now + failure_detection});
    engine_.learn(link.neighbor, {0, {link.neighbor}}, link.neighbor, link.cost, now);
  }
  return {};
}

OrDrop<> CourseRouter::learn(const RouteUpdate& update, TimePoint now) {
  if (update.receiver != engine_.self()) return dropped(DropReason::pathvector_wrong_receiver);
  const auto link = std::ranges::find(links_, update.sender, &Link::neighbor);
  if (link == links_.end()) return dropped(DropReason::pathvector_not_neighbor);
  link->expires = now + failure_detection;
  for (const RouteUpdate::Entry& entry : update.entries) {
    const OrDrop<> outcome =
        entry.destination < course_routers
            ? engine_.learn(entry.destination, entry.offer, update.sender, link->cost, now)
            : dropped(DropReason::pathvector_bad_entry);
    if (!outcome) journal_.drop(outcome.error());
  }
  return {};
}

void CourseRouter::handle_timeout(TimePoint now) {
  for (Link& link : links_) {
    if (now < link.expires) continue;
    link.expires = never;
    engine_.handle_router_dead(link.neighbor, now);
    // A neighbour need not have put itself on the paths that it gave us.
    engine_.withdraw_if(
        [&](RouterId, const auto& route) { return route.next_hop == link.neighbor; }, now);
  }
  log_if_changed(now);
  if (now >= next_update_) {
    RouteUpdate update{.sender = engine_.self(), .entries = table()};
    for (const Link& link : links_) {
      update.receiver = link.neighbor;
      output_.send(encode(update));
    }
    next_update_ += ((now - next_update_) / update_interval + 1) * update_interval;
  }
  if (started_ && now >= converges_) {
    converges_ = never;
    output_.log(fmt::format("{}:Converged\n", (now - *started_) / 1s));
  }
}

TimePoint CourseRouter::next_deadline() const {
  TimePoint earliest = std::min(next_update_, converges_);
  for (const Link& link : links_) earliest = std::min(earliest, link.expires);
  return earliest;
}

std::vector<RouteUpdate::Entry> CourseRouter::table() const {
  std::vector<RouteUpdate::Entry> entries(engine_.routes().size());
  for (const auto& [destination, route] : engine_.routes())
    entries[route.serial] = {
        destination, route.next_hop.value_or(destination), {route.cost, route.path}};
  return entries;
}

void CourseRouter::log_if_changed(TimePoint now) {
  if (!std::exchange(has_changed_, false)) return;
  converges_ = now + converge_timeout;
  const bool as_handout = spelling_ == Spelling::handout;
  std::string text = as_handout ? "Routing Table:\n" : "";
  for (const RouteUpdate::Entry& entry : table()) {
    std::vector<std::string> path;
    for (const RouterId router : entry.offer.path) path.push_back(fmt::format("R{}", router));
    text += fmt::format("<R{} -> R{}>{} Path: {}, Cost: {}\n", engine_.self(), entry.destination,
                        as_handout ? "," : "", join(path, " -> "), entry.offer.cost);
  }
  output_.log(text + '\n');
}

}  // namespace vnet::pathvector
