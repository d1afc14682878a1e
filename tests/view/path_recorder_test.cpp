#include "view/path_recorder.hpp"

#include "command/names.hpp"
#include "formats/generator.hpp"
#include "support/property.hpp"
#include "support/test_network.hpp"
#include "view/report_recorder.hpp"

namespace vnet::view {
namespace {

template <typename T>
std::vector<T> decoded(const EncodedList<T>& list) {
  return from_json<std::vector<T>>(to_json(list));
}

std::string ending_of(const WalkEnd& end) {
  return fmt::format("{} at {}", enum_name(end.outcome), end.at.value_or("?"));
}

/// Each pair's latest walks, in words.
std::map<std::pair<std::size_t, std::size_t>, std::string> latest_in(const RecordedPaths& paths) {
  const std::vector<PathHop> hops = decoded(paths.hops);
  const std::vector<RecordedWalk> walks = decoded(paths.walks);
  const auto words = [&](std::size_t walk) {
    std::string text;
    for (const std::size_t index : walks.at(walk).hops) {
      const PathHop& hop = hops.at(index);
      text += fmt::format("{} {} {}, ", hop.node, hop.prefix, hop.metric.value());
    }
    return text + ending_of(walks.at(walk).end);
  };
  std::map<std::pair<std::size_t, std::size_t>, std::string> latest;
  for (const PathChange& change : decoded(paths.changes))
    latest[{change.from, change.to}] =
        words(change.there) + (change.back ? words(*change.back) : "");
  return latest;
}

std::string why_says(sim::Network& network, const std::string& from, const std::string& to) {
  if (!network.is_running(from)) return "dropped at " + from;
  const auto words = [](const Walk& walk) {
    std::string text;
    for (const Hop& hop : walk.hops)
      text += fmt::format("{} {} {}, ", hop.node, hop.route.prefix, hop.route.metric.value());
    return text + ending_of(walk.end);
  };
  PathWalk paths(network);
  const Walk there = paths.walk(from, addresses_of(network, to));
  const std::optional<Walk> back = paths.walk_back(there);
  return words(there) + (back ? words(*back) : "");
}

TEST(RecordedPaths, AreWhatWhySaysAfterEveryFault) {
  check_property(6, [] {
    SeededRandom random(any_between<std::uint64_t>(0, 1000));
    const Topology topology = topology_of(random_links(random, 5, 2));
    sim::Network network(topology);
    ReportRecorder recorder(network);
    network.start_all();
    for (int fault = 0; fault < 8; ++fault) {
      const std::size_t link = random.below(topology.links.size());
      LinkState state = LinkState::initial(topology.links[link]);
      std::set<std::size_t>& faulty_ends = random.chance(0.5) ? state.cut : state.down;
      if (random.chance(0.7)) {
        for (const Topology::End& end : topology.links[link].ends) faulty_ends.insert(end.node);
      }
      network.set_link_state(link, state);
      const std::string name = std::to_string(random.below(5));
      if (random.chance(0.3)) {
        network.kill(name);
      } else if (random.chance(0.5)) {
        network.start(name);
      }
      // Some of these are in the middle of the repair.
      network.run_for(random.between(0s, random.chance(0.5) ? 300us : 1s));

      const auto latest = latest_in(recorder.recording(1).paths);
      RC_ASSERT(latest.size() == 20U);
      for (const auto& [pair, recorded] : latest) {
        RC_ASSERT(recorded == why_says(network, topology.nodes[pair.first].name,
                                       topology.nodes[pair.second].name));
      }
    }
  });
}

TEST(RecordedPaths, ALabThatIsTooLargeSaysThatItHasNone) {
  sim::Network network(generate_topology(fmt::format("line:{}", PathRecorder::max_nodes + 1)));
  const PathRecorder recorder(network);
  EXPECT_EQ(recorder.paths().ends_at, 0);
  EXPECT_EQ(recorder.paths().changes.size(), 0);
}

}  // namespace
}  // namespace vnet::view
