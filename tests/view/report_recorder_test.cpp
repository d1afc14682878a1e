#include "view/report_recorder.hpp"

#include <nlohmann/json.hpp>

#include "control/status_summary.hpp"
#include "support/property.hpp"
#include "support/test_network.hpp"

namespace vnet::view {
namespace {

TEST(Report, ItsPatchesAddUpToTheNetworksLastState) {
  check_property(15, [] {
    SeededRandom random(any_between<std::uint64_t>(0, 1000));
    Topology topology = topology_of(random_links(random, 6, 3));
    for (Topology::Node& node : topology.nodes)
      OptionWriter(node.settings).set("--mixnet", node.name);
    sim::Network network(topology);
    ReportRecorder recorder(network);
    network.start_all();
    for (int fault = 0; fault < 8; ++fault) {
      const std::size_t link = random.below(topology.links.size());
      LinkState state = LinkState::initial(topology.links[link]);
      std::set<std::size_t>& faulty_ends = random.chance(0.5) ? state.cut : state.down;
      for (const Topology::End& end : topology.links[link].ends) faulty_ends.insert(end.node);
      network.set_link_state(link,
                             random.chance(0.3) ? LinkState::initial(topology.links[link]) : state);
      const std::string name = std::to_string(random.below(6));
      if (random.chance(0.3)) {
        network.kill(name);
      } else {
        network.start(name);
      }
      network.run_for(random.between(0s, 1s));
    }

    const std::string page = recorder.embed_in("<!--recording-->", 1);
    const auto recording =
        nlohmann::json::parse(page.substr(page.find('{'), page.rfind('}') + 1 - page.find('{')));
    nlohmann::json state = recording["state"];
    for (const auto& moment : recording["moments"]) state.merge_patch(moment["patch"]);

    ViewState fresh(network.topology());
    for (std::size_t link = 0; link < topology.links.size(); ++link)
      fresh.set_link(link, network.link_state(link));
    for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
      const std::string& name = topology.nodes[node].name;
      if (network.is_running(name)) {
        fresh.set_node(node, report::status_summary(network.node(name), {}, network.now()));
      } else {
        fresh.set_node_without_answer(node, NodeStatus::stopped);
      }
    }
    RC_ASSERT(nlohmann::json::diff(state, nlohmann::json::parse(to_json(fresh.whole()))).dump() ==
              "[]");
  });
}

}  // namespace
}  // namespace vnet::view
