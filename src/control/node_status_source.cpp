#include "control/node_status_source.hpp"

#include <algorithm>
#include <ranges>

#include "control/mix_reports.hpp"
#include "control/status_summary.hpp"

namespace vnet {

StatusChange NodeStatusSource::start(TimePoint now) {
  Rib& rib = node_.ip().rib();
  rib.set_observer([this](const Prefix& prefix) { changed_.push_back(prefix); });
  changed_.clear();
  shown_.clear();
  const std::vector<Route> routes = rib.best_routes();
  for (const Route& route : routes | std::views::take(StatusSummary::max_routes))
    shown_.push_back(route.prefix);
  have_neighbors_changed(now);
  has_mix_changed();

  StatusSummary summary = report::status_summary(node_, std::nullopt, now);
  route_count_ = summary.route_count;
  drops_ = report::drops_so_far(node_.journal());
  mix_ = summary.mix;
  return {.at = now.time_since_epoch(),
          .routes = std::move(summary.routes),
          .route_count = route_count_,
          .neighbors = std::move(summary.neighbors),
          .drops = drops_,
          .mix = mix_};
}

void NodeStatusSource::stop() { node_.ip().rib().set_observer({}); }

void NodeStatusSource::collect(std::vector<StatusChange>& changes, TimePoint now) {
  const bool with_neighbors = have_neighbors_changed(now);
  const bool with_mix = has_mix_changed();
  if (changed_.empty() && !with_neighbors && !with_mix) return;

  StatusChange change{.at = now.time_since_epoch()};
  if (!changed_.empty()) add_route_changes(change);
  if (with_mix) change.mix = mix_ = report::mix_summary(node_);
  if (with_neighbors) change.neighbors = report::neighbor_summaries(node_, now);
  // Only the latest list of neighbours is shown, and a scan changes it with every packet.
  if (with_neighbors && !changes.empty()) {
    changes.back().neighbors.reset();
    if (changes.back().is_empty()) changes.pop_back();
  }
  if (!change.is_empty()) changes.push_back(std::move(change));
}

void NodeStatusSource::add_route_changes(StatusChange& change) {
  const Rib& rib = node_.ip().rib();
  if (std::exchange(route_count_, rib.size()) != rib.size()) change.route_count = rib.size();
  std::vector<Prefix> prefixes = std::exchange(changed_, {});
  // One offer can merge or split the routes of many prefixes.
  if (node_.ip().config().aggregates) {
    change.routes = report::route_lines(node_);
    return;
  }
  std::ranges::sort(prefixes);
  prefixes.erase(std::ranges::unique(prefixes).begin(), prefixes.end());
  for (const Prefix& prefix : prefixes) {
    const auto place = std::ranges::lower_bound(shown_, prefix);
    const bool is_shown = place != shown_.end() && *place == prefix;
    const auto route = rib.best_offer(prefix);
    if (route && (is_shown || shown_.size() < StatusSummary::max_routes)) {
      if (!is_shown) shown_.insert(place, prefix);
      change.route_changes += report::route_line(node_, *route);
    } else if (!route && is_shown) {
      shown_.erase(place);
      change.route_changes += prefix.to_string() + '\n';
    }
  }
}

/// Routes for which there was no room take the places of those that have been withdrawn.
void NodeStatusSource::fill_vacancies(StatusChange& change) {
  const Rib& rib = node_.ip().rib();
  const std::size_t wanted = std::min(rib.size(), StatusSummary::max_routes);
  if (node_.ip().config().aggregates || shown_.size() >= wanted) return;
  for (const Route& route : rib.best_routes()) {
    const auto place = std::ranges::lower_bound(shown_, route.prefix);
    if (place != shown_.end() && *place == route.prefix) continue;
    shown_.insert(place, route.prefix);
    change.route_changes += report::route_line(node_, route);
    if (shown_.size() == wanted) break;
  }
}

bool NodeStatusSource::have_neighbors_changed(TimePoint now) {
  const auto& neighbors = node_.link().arp().neighbors();
  const std::size_t count = std::min(neighbors.size(), StatusSummary::max_neighbors);
  bool has_changed = neighbors_.size() != count;
  neighbors_.resize(count);
  auto entry = neighbors.begin();
  for (auto& known : neighbors_) {
    const std::pair current(entry->first, entry->second.state(now));
    has_changed = std::exchange(known, current) != current || has_changed;
    ++entry;
  }
  return has_changed;
}

bool NodeStatusSource::has_mix_changed() {
  const mixnet::Overlay* overlay = node_.mixnet();
  if (overlay == nullptr) return false;
  const auto latest_in = [](const auto& inbox) {
    return inbox.items().empty() ? TimePoint{} : inbox.items().back().arrived;
  };
  const MixMarks marks{overlay->router().tree().priority().root,
                       report::mix_parent(overlay->router()), latest_in(node_.mix_inbox()),
                       latest_in(node_.onion_inbox())};
  const bool with_pool = has_quiet_pool_changed(overlay->router().pool_size());
  return std::exchange(mix_marks_, marks) != marks || with_pool;
}

/// Cover traffic changes a pool all the time, and then its size is only sampled.
bool NodeStatusSource::has_quiet_pool_changed(std::size_t size) {
  constexpr std::size_t max_quiet_changes = 2;
  return std::exchange(pool_size_, size) != size &&
         ++pool_changes_ + earlier_pool_changes_ <= max_quiet_changes;
}

FrameCounts NodeStatusSource::sample(StatusChange& change) {
  earlier_pool_changes_ = std::exchange(pool_changes_, 0);
  fill_vacancies(change);
  if (auto drops = report::drops_so_far(node_.journal()); drops != drops_)
    change.drops = drops_ = std::move(drops);
  if (auto mix = report::mix_summary(node_); mix != mix_) change.mix = mix_ = std::move(mix);
  return report::frames_sent(node_);
}

}  // namespace vnet
