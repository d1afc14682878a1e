#include "lab/kernel/kernel_status_source.hpp"

#include <algorithm>
#include <ranges>
#include <set>

#include "control/status_summary.hpp"

namespace vnet {

StatusChange KernelStatusSource::start(TimePoint now) {
  auto earlier = std::exchange(watch_, space_.inside([] { return std::make_unique<Watch>(); }));
  StatusChange whole{.at = now.time_since_epoch()};
  try {
    read_tables(whole);
  } catch (const Error&) {
    watch_ = std::move(earlier);
    throw;
  }
  watch_->readable = loop_.watch(watch_->monitor.descriptor());
  await_notices();
  whole.routes = std::exchange(whole.route_changes, {});
  whole.route_count = watch_->route_count;
  whole.neighbors = watch_->neighbors;
  return whole;
}

void KernelStatusSource::await_notices() {
  watch_->readable->when_readable([this] {
    watch_->has_notices = true;
    on_input_();
    if (watch_) await_notices();
  });
}

void KernelStatusSource::collect(std::vector<StatusChange>& changes, TimePoint now) {
  if (std::exchange(watch_->has_notices, false) || now >= next_deadline())
    replay_notices(changes, now);
  if (now < next_deadline()) return;
  --reads_due_;
  StatusChange change{.at = now.time_since_epoch()};
  read_tables(change);
  if (!change.is_empty()) changes.push_back(std::move(change));
}

void KernelStatusSource::replay_notices(std::vector<StatusChange>& changes, TimePoint now) {
  const StatusChange nothing{.at = now.time_since_epoch()};
  StatusChange change = nothing;
  std::set<Prefix> changed;
  for (const KernelNotice& notice : watch_->monitor.read()) {
    // Twice, since the kernel may still be removing a device's routes when it announces the device.
    if (!std::holds_alternative<NeighborNotice>(notice)) reads_due_ = 2;
    if (std::holds_alternative<OverflowNotice>(notice)) change.follows_gap = true;
    for (const Prefix& prefix : watch_->tables->replay(notice)) {
      const std::string line = update_route(prefix);
      if (line.empty()) continue;
      if (changed.contains(prefix)) {
        changes.push_back(std::exchange(change, nothing));
        changed.clear();
      }
      changed.insert(prefix);
      change.route_changes += line;
    }
  }
  update_neighbors(change);
  if (!change.is_empty()) changes.push_back(std::move(change));
}

std::string KernelStatusSource::update_route(const Prefix& prefix) {
  std::map<Prefix, std::string>& lines = watch_->lines;
  const std::optional<RouteRow> route = watch_->tables->route_for(prefix);
  if (!route) return lines.erase(prefix) > 0 ? prefix.to_string() + '\n' : "";
  if (!lines.contains(prefix) && lines.size() >= StatusSummary::max_routes) return "";
  const std::string line = report::route_line(*route);
  return std::exchange(lines[prefix], line) == line ? "" : line;
}

void KernelStatusSource::read_tables(StatusChange& change) {
  const TimePoint began = EventLoop::now();
  watch_->tables = space_.inside([&] { return std::make_unique<KernelTables>(node_); });
  std::vector<Prefix> prefixes;
  for (const auto& [prefix, line] : watch_->lines) prefixes.push_back(prefix);
  const RoutesReply all = watch_->tables->routes();
  for (const RouteRow& route : all.routes) {
    if (!watch_->lines.contains(route.prefix)) prefixes.push_back(route.prefix);
  }
  for (const Prefix& prefix : prefixes) change.route_changes += update_route(prefix);
  if (std::exchange(watch_->route_count, all.routes.size()) != all.routes.size())
    change.route_count = all.routes.size();
  update_neighbors(change);
  // The supervisor reads for all such nodes, and must have time for commands too.
  const Duration took = EventLoop::now() - began;
  next_read_ = began + 5 * took + std::min<Duration>(200 * took, 500ms);
}

void KernelStatusSource::update_neighbors(StatusChange& change) {
  auto neighbors = report::neighbor_summaries(watch_->tables->neighbors());
  std::ranges::sort(neighbors, {},
                    [](const NeighborSummary& one) { return std::tie(one.device, one.address); });
  if (neighbors != watch_->neighbors) change.neighbors = watch_->neighbors = std::move(neighbors);
}

FrameCounts KernelStatusSource::sample(StatusChange& /*change*/) {
  FrameCounts counts;
  for (const auto& [index, frames] : watch_->counters.frames_sent()) {
    const Device& device = watch_->tables->device(index);
    if (device.is_ethernet) counts.emplace_back(device.name, frames);
  }
  return counts;
}

}  // namespace vnet
