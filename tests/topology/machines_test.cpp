#include "topology/machines.hpp"

#include <gmock/gmock.h>

#include "formats/reader.hpp"
#include "formats/topology_record.hpp"

namespace vnet {
namespace {

Topology on_machines(const std::string& second_machine, const std::string& more_of_link = "") {
  return read_topology(TextFile{
      "f.toml", fmt::format(R"(links = [{{ between = ["a", "b"] }}, {{ between = ["b", "c"]{} }}]
nodes.c.machine = "Two"
[machines]
one = {{ address = "192.0.2.1", mtu = 9000 }}
two = {{ {} }})",
                            more_of_link, second_machine)});
}

TEST(Machines, OnlyALinkBetweenThemLosesMtuAndTheRecordKeepsIt) {
  const Topology topology = on_machines(R"(address = "192.0.2.2", sudo = true)");
  EXPECT_EQ(topology.links[0].mtu, 1500);
  EXPECT_EQ(topology.links[1].mtu, 1450);
  EXPECT_EQ(on_machines(R"(address = "192.0.2.2", mtu = 1600)").links[1].mtu, 1500);
  const Topology again = topology_from_json(topology_to_json(topology));
  EXPECT_EQ(topology_to_json(again), topology_to_json(topology));
  EXPECT_EQ(again.nodes[again.node_named("c")].machine, 1);
  EXPECT_EQ(tunnel_id_of(again, 1), tunnel_id_of(topology, 0) + 1);
  EXPECT_LT(tunnel_id_of(again, Topology::max_links - 1), 1U << 24);
}

TEST(Machines, ASlipOrAWordThatAShellWouldRunIsRefusedByLine) {
  const auto refuses = [](const std::string& machine, const std::string& link,
                          const std::string& complaint) {
    EXPECT_THAT([&] { on_machines(machine, link); },
                testing::ThrowsMessage<Error>(testing::HasSubstr(complaint)));
  };
  refuses("", "", "f.toml:5: the machine two needs an address");
  refuses(R"(address = "192.0.2.1")", "", "f.toml:5: two has the name or the address of one");
  refuses(R"(address = "192.0.2.2")", ", mtu = 1451", "f.toml:1: VXLAN leaves an MTU of 1450");
  refuses(R"(address = "192.0.2.2", ssh = "-oProxyCommand")", "", "f.toml:5: ssh may have only");
  refuses(R"(address = "192.0.2.2", vnet = "vnet; id")", "", "f.toml:5: vnet may have only");
}

}  // namespace
}  // namespace vnet
