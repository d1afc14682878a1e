#include "topology/scaled_timers.hpp"

#include <algorithm>

#include "base/units.hpp"

namespace vnet {
namespace {

// What one machine carries at the default timers.
constexpr std::size_t bfd_sessions_per_machine = 1000;
/// For each of the root's hellos: one on every port, and about ten LSAs for each node.
constexpr std::size_t mixnet_packets_per_machine = 1400;
/// In one round of periodic updates: every route, to every neighbour.
constexpr std::size_t rip_entries_per_machine = 8'000'000;
constexpr std::size_t pathvector_entries_per_machine = 500'000;

/// What depends on one timer.
struct TimerLoad {
  /// For each node that has the timer, its neighbours that do.
  std::size_t adjacencies = 0;
  std::size_t nodes = 0;
  std::size_t nodes_that_choose = 0;
};

template <typename Runs, typename Chooses>
TimerLoad load_of(const Topology& topology, Runs runs, Chooses chooses) {
  TimerLoad load;
  std::vector<bool> is_running;
  for (const Topology::Node& node : topology.nodes) {
    is_running.push_back(runs(node));
    if (!is_running.back()) continue;
    ++load.nodes;
    if (!node.runs_vnet() || chooses(node.settings)) ++load.nodes_that_choose;
  }
  for (const Topology::Link& link : topology.links) {
    const auto count = static_cast<std::size_t>(std::ranges::count_if(
        link.ends, [&](const Topology::End& end) -> bool { return is_running[end.node]; }));
    if (count > 1) load.adjacencies += count * (count - 1);
  }
  return load;
}

/// The least multiple of the default that brings the work within what the machines carry.
std::optional<Duration> scaled(Duration usual, std::size_t work, std::size_t capacity) {
  constexpr std::size_t largest_factor = 100;
  if (work <= capacity) return std::nullopt;
  return usual * static_cast<int>(std::min((work + capacity - 1) / capacity, largest_factor));
}

}  // namespace

ScaledTimers::ScaledTimers(const Topology& topology) {
  const std::size_t machines = std::max<std::size_t>(topology.machines.size(), 1);

  // The two ends of a session agree on its interval, so some nodes may choose theirs.
  const TimerLoad bfd = load_of(
      topology,
      [](const Topology::Node& node) {
        return node.runs_vnet() && !node.routing().is_static() &&
               node.settings.node_config().bfd.has_value();
      },
      [](const NodeSettings& settings) { return settings.has(&bfd::Config::interval); });
  if (bfd.nodes_that_choose < bfd.nodes) {
    bfd_interval_ =
        scaled(bfd::Config{}.interval, bfd.adjacencies, bfd_sessions_per_machine * machines);
  }

  // The others must suit every neighbour's timeout, so they grow on all nodes or on none.
  const TimerLoad rip = load_of(
      topology, [](const Topology::Node& node) { return node.routing().includes("rip"); },
      [](const NodeSettings& settings) {
        return settings.has(&rip::Config::update) || settings.has(&rip::Config::timeout) ||
               settings.has(&rip::Config::dialect);
      });
  if (rip.nodes_that_choose == 0) {
    rip_update_ = scaled(rip::Config{}.update, rip.adjacencies * topology.links.size(),
                         rip_entries_per_machine * machines);
  }
  const TimerLoad pathvector = load_of(
      topology, [](const Topology::Node& node) { return node.routing().includes("pathvector"); },
      [](const NodeSettings& settings) {
        return settings.has(&pathvector::Config::update) ||
               settings.has(&pathvector::Config::timeout);
      });
  if (pathvector.nodes_that_choose == 0) {
    pathvector_update_ =
        scaled(pathvector::Config{}.update, pathvector.adjacencies * topology.links.size(),
               pathvector_entries_per_machine * machines);
  }
  const TimerLoad mixnet = load_of(
      topology, [](const Topology::Node& node) { return node.runs_mixnet(); },
      [](const NodeSettings& settings) {
        return settings.has(&mixnet::Config::hello) || settings.has(&mixnet::Config::reelection);
      });
  if (mixnet.nodes_that_choose == 0) {
    mixnet_hello_ = scaled(mixnet::Config{}.hello, mixnet.adjacencies + 10 * mixnet.nodes,
                           mixnet_packets_per_machine * machines);
  }
}

void ScaledTimers::apply_to(NodeSettings& settings) const {
  if (bfd_interval_ && !settings.has(&bfd::Config::interval))
    settings.set(&bfd::Config::interval, *bfd_interval_);
  if (rip_update_ && settings.routing().includes("rip"))
    settings.set(&rip::Config::update, *rip_update_);
  if (pathvector_update_ && settings.routing().includes("pathvector"))
    settings.set(&pathvector::Config::update, *pathvector_update_);
  if (mixnet_hello_ && settings.mixnet_address())
    settings.set(&mixnet::Config::hello, *mixnet_hello_);
}

std::vector<std::string> ScaledTimers::describe() const {
  std::vector<std::string> lines;
  const auto add = [&](const char* key, const std::optional<Duration>& value, Duration usual) {
    if (!value) return;
    lines.push_back(
        fmt::format("in a live lab of this size, {} is {} and not {}, unless the lab sets it", key,
                    format_duration(*value), format_duration(usual)));
  };
  add("bfd.interval", bfd_interval_, bfd::Config{}.interval);
  add("rip.update", rip_update_, rip::Config{}.update);
  add("pathvector.update", pathvector_update_, pathvector::Config{}.update);
  add("mixnet.hello", mixnet_hello_, mixnet::Config{}.hello);
  return lines;
}

}  // namespace vnet
