#include "command/probe_path.hpp"

#include <algorithm>
#include <tuple>

#include "topology/link_choice.hpp"

namespace vnet {
namespace {

/// It merely got a copy of a frame for another station.
bool is_bystander(const Passage& passage) {
  return passage.is_for_other_station && !passage.bridge && passage.departures.empty();
}

/// The greater, the further the packet has got.
auto progress_of(const Passage& passage, std::size_t depth) {
  const int routers_crossed = passage.arrival ? -int{passage.arrival->ttl} : 0;
  const bool is_addressed = !passage.is_for_other_station;
  // Of the copies that reach one station, the first counts.
  const auto distance = static_cast<std::ptrdiff_t>(depth);
  return std::tuple(passage.is_delivered, routers_crossed, is_addressed,
                    passage.dropped_by.has_value(), is_addressed ? -distance : distance);
}

}  // namespace

const Passage* ProbePath::start_at(const std::string& node) const {
  const auto found = std::ranges::find_if(
      passages_, [&](const Passage& passage) { return passage.node == node && !passage.arrival; });
  return found == passages_.end() ? nullptr : &*found;
}

/// What goes into a tunnel may come out of any other.
bool ProbePath::leads_to(const Passage& from, const Sighting& departure, const Passage& to) const {
  if (!to.arrival || to.arrival->flow != departure.flow || to.arrival->ttl != departure.ttl)
    return false;
  if (to.node == from.node && to.arrival->device == departure.device) return false;
  return link_at(topology_, from.node, departure.device) ==
         link_at(topology_, to.node, to.arrival->device);
}

std::optional<ProbePath::Step> ProbePath::step_from(const Passage& passage) {
  struct Reached {
    const Passage* passage;
    Step first_step;
    std::size_t depth;
  };
  used_.insert(&passage);
  std::set<const Passage*> seen = used_;
  std::vector<Reached> reached{{&passage, {}, 0}};
  for (std::size_t next = 0; next < reached.size(); ++next) {
    const Reached from = reached[next];
    for (const Sighting& departure : from.passage->departures) {
      for (const Passage& to : passages_) {
        if (seen.contains(&to) || is_bystander(to) || !leads_to(*from.passage, departure, to))
          continue;
        seen.insert(&to);
        reached.push_back(
            {&to, from.depth == 0 ? Step{&departure, &to} : from.first_step, from.depth + 1});
      }
    }
  }
  if (reached.size() == 1) return std::nullopt;
  const Step step = std::ranges::max(std::span(reached).subspan(1), {}, [](const Reached& one) {
                      return progress_of(*one.passage, one.depth);
                    }).first_step;
  used_.insert(step.next);
  return step;
}

}  // namespace vnet
