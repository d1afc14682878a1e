#include "formats/irc_format.hpp"
#include "formats/lnx_format.hpp"
#include "formats/ne_format.hpp"
#include "formats/net_format.hpp"
#include "support/command_test.hpp"
#include "topology/convergence.hpp"

namespace vnet {
namespace {

using BadFiles = std::vector<std::pair<std::string, std::string>>;

template <typename Read>
void expect_errors(Read read, const BadFiles& files) {
  for (const auto& file : files)
    EXPECT_THAT(error_of([&] { read(TextFile{"f", file.first}); }), HasSubstr(file.second))
        << file.first;
}

TEST(NetFormat, PortsAndAddressesFollowTheOrderOfTheFile) {
  const NetFile net =
      read_net_file({"f", "node A here NODE B\nthere # two\nnode C localhost\nA <-> B\nc <-> B"});
  EXPECT_EQ(
      net.lnx_of(1),
      "there 5001\nhere 5000 192.168.0.2 192.168.0.1\nlocalhost 5002 192.168.0.4 192.168.0.3\n");
}

TEST(NetFormat, TheAddressCounterSkipsNothing) {
  std::string text = "node A x node B x\n";
  for (int link = 0; link < 128; ++link) text += "A <-> B\n";
  EXPECT_THAT(read_net_file({"f", text}).lnx_of(0),
              testing::EndsWith("x 5001 192.168.0.255 192.168.1.0\n"));
}

TEST(NetFormat, AnErrorNamesItsLineAndCause) {
  const std::string two = "node A x\nnode B x\n";
  expect_errors(read_net_file,
                {{"", "f:1: the file has no node"},
                 {"node A\nnode B x\nA <-> B",
                  "f:1: expected node NAME HOST, or NAME <-> NAME, but found 2 fields"},
                 {two + "A -> B", "f:3: expected node NAME HOST"},
                 {two + "A <-> A", "f:3: A cannot be linked to itself"},
                 {two + "A <-> Q", "f:3: no node named"},
                 {two + "node A y", "f:3: the node A is already on line 1"},
                 {two + "A <-> B\nnode C x", "f:4: all nodes must come before"},
                 {two + "A (10.0.0.1) <-> B (10.0.0.2)", "f:3: a .net file gives no addresses"},
                 {"node ../A x", "has a '/'"},
                 {"node " + std::string(64, 'a') + " x", "longer than 63"}});
  expect_errors([](const TextFile& file) { read_topology(file); },
                {{"node A x\nnode a x", "f:2: in a lab, A and a are one name"},
                 {"node a;b x", "f:1: the name"}});
}

using NetLab = CommandTest;

TEST_F(NetLab, ItHasTheAddressesOfNet2lnxAndHeals) {
  net.emplace(read_topology(VNET_SOURCE_DIR "/examples/loop.net"));
  net->start_all();
  ASSERT_EQ(wait_for_convergence(*net), std::nullopt);
  const auto trace = [&] {
    std::vector<std::string> addresses;
    const Json result = json("traceroute src 192.168.0.14");
    for (const Json& hop : result["hops"])
      addresses.push_back(hop["address"].get<std::string>().substr(9));
    return addresses;
  };
  EXPECT_THAT(trace(), ElementsAre(".2", ".4", ".6", ".14"));
  ASSERT_EQ(run("link cut short dstR"), 0);
  EXPECT_EQ(json("why src dst", 1)["there"]["cause"], "cut");
  net->run_for(1s);
  EXPECT_THAT(trace(), ElementsAre(".2", ".8", ".10", ".12", ".14"));
  EXPECT_EQ(run("pingall"), 0) << out;
}

TEST(LnxFormat, TheSecondGenerationHasEveryDirectiveInAnyOrder) {
  const LnxFile lnx = read_lnx_file({"f", R"(route 0.0.0.0/0 via 10.0.0.2  # first
    Interface if0 10.0.0.1/24 127.0.0.1:5000
    neighbor 10.0.0.2 at 127.0.0.1:5001 via IF0
    routing rip
    rip advertise-to 10.0.0.2
    rip periodic-update-rate 1000
    rip route-timeout-threshold 3000
    rip originate prefix 10.9.0.0/16
    tcp rto-min 1000
    tcp rto-max 5000000)"});
  const NodeConfig config = lnx.node_config({});
  EXPECT_EQ(lnx.links.at(0).neighbors.at(0).place.port, 5001);
  EXPECT_THAT(config.routes, ElementsAre(StaticRoute{{}, ip("10.0.0.2")}));
  EXPECT_EQ(config.rip->update, 1s);
  EXPECT_EQ(config.rip->timeout, 3s);
  EXPECT_EQ(config.rip->listeners, std::set{ip("10.0.0.2")});
  EXPECT_EQ(lnx.node_config(NodeSettings::from_options(Arguments().set("--rip-timeout", "9s")))
                .rip->timeout,
            9s);
  EXPECT_FALSE(
      read_lnx_file({"f", "interface if0 10.0.0.1/24 127.0.0.1:5000"}).node_config({}).rip);
}

TEST(LnxFormat, AnErrorNamesItsLineAndCause) {
  const std::string first = "localhost 5000\n";
  const std::string second = "interface if0 10.0.0.1/24 127.0.0.1:5000\n";
  expect_errors(
      read_lnx_file,
      {{"# nothing", "f:1: the file is empty"},
       {"localhost", "f:1: expected this node's HOST PORT, but found 1 field"},
       {"localhost 65536", "f:1: the port"},
       {first + "localhost 1 10.0.0.1", "f:2: expected HOST PORT LOCAL_VIP PEER_VIP"},
       {first + "localhost 1 10.0.0.1 10.0.0.256", "f:2: the virtual address"},
       {first + "localhost 1 10.0.0.1 224.0.0.1", "f:2: no interface can have"},
       {first + "x 1 10.0.0.1 10.0.0.2\nx 2 10.0.0.1 10.0.0.3",
        "f:3: the address 10.0.0.1 is already on line 2"},
       {second + "neighbour 10.0.0.2 at x:1 via if0", R"(did you mean "neighbor")"},
       {second + "neighbor 10.0.0.2 on x:1 via if0",
        "f:2: expected neighbor VIP at UDP_IP:PORT via NAME"},
       {second + "neighbor 10.0.0.2 at x via if0", "is not UDP_IP:PORT"},
       {second + "neighbor 10.0.0.2 at x:1 via if1", "f:2: there is no interface"},
       {second + "neighbor 10.0.1.2 at x:1 via if0", "f:2: 10.0.1.2 is not a host of if0's subnet"},
       {second + second, "is already on line 1"},
       {second + "rip advertise-to 10.0.0.2", "f:2: 10.0.0.2 is not a neighbor"},
       {second + "routing ospf", "f:2: routing is rip or static"},
       {second + "rip periodic-update-rate 12000", "f:2: route-timeout-threshold must be more"},
       {"routing rip", "f:1: the file has no interface"}});
}

TEST(NeFormat, CommentsRepeatsAndIdsFromOneAreAccepted) {
  const auto network = read_ne_file({"f", "3 # routers\n1 2 4 ## a link\n2 1 4\n\n3 2 6"});
  ASSERT_THAT(network, SizeIs(3));
  ASSERT_THAT(network.at(2), SizeIs(2));
  EXPECT_EQ(network.at(3).at(0).cost, 6);
}

TEST_F(NetLab, TheEmulatorsFileIsALabWithItsCosts) {
  net.emplace(read_topology(VNET_SOURCE_DIR "/examples/four-routers.conf"));
  net->start_all();
  ASSERT_EQ(wait_for_convergence(*net), std::nullopt);
  const Json hop = json("why R0 R3")["there"]["hops"][0];
  EXPECT_EQ(hop["path_nodes"], Json({"R0", "R1", "R2"}));
  EXPECT_EQ(hop["metric"], 11);
}

TEST(NeFormat, AnErrorNamesItsLineAndCause) {
  expect_errors(
      read_ne_file,
      {{"", "f:1: the file is empty"},
       {"11", "f:1: the number of routers"},
       {"3\n0 1\n1 2 5", "f:2: expected a link as ROUTER ROUTER COST, but found 2 fields"},
       {"3\n0 10 1", "f:2: a router's id"},
       {"3\n0 1 1\n1 2 1\n2 3 1", "f:4: the file starts with 3 routers, so their ids are 0 to 2"},
       {"3\n1 1 1", "f:2: router 1 cannot be linked to itself"},
       {"3\n0 1 -4", "f:2: the cost"},
       {"3\n0 1 4\n1 0 5", "f:3: routers 1 and 0 are already linked"}});
}

TEST(IrcFormat, AnErrorNamesItsLineAndCause) {
  const std::string own = "1 localhost 10 11 12\n";
  expect_errors([](const TextFile& file) { read_irc_file(file, 1); },
                {{"2 x 1 2 3", "f:1: the file ends without a line for this node, 1"},
                 {own + "2 x 1 2",
                  "f:2: expected ID HOST ROUTING_PORT LOCAL_PORT IRC_PORT, but found 4 fields"},
                 {own + "-2 x 1 2 3", "f:2: the id"},
                 {own + "2 x 1 2 65536", "f:2: the IRC port"},
                 {own + "2 x 1 2 2", "f:2: the local port and the IRC port are both 2"},
                 {own + "1 x 1 2 3", "f:2: node 1 is already on line 1"},
                 {own + "2 LocalHost 10 2 3", "f:2: node 1 on line 1 has the same host and port"}});
}

TEST(IrcFormat, InALabNeighboursAreFoundThroughRoutersWithoutIrc) {
  const Topology lab = read_topology(TextFile{"lab.toml", R"(defaults.irc = { standard = true }
    nodes = { a = { kind = "host" }, r = { irc = false }, b = {}, c = {} }
    links = [{ between = ["a", "r"] }, { between = ["r", "b"] }, { between = ["b", "c"] }])"});
  EXPECT_EQ(irc_file_for(lab, lab.node_named("a")),
            "1 10.100.1.1 20001 6666 6667\n3 10.100.2.2 20003 6666 6667\n");
  const IrcSettings irc = lab.nodes[0].irc.value();
  EXPECT_TRUE(irc.is_standard);
  EXPECT_FALSE(irc.has_flood_control || irc.syncs);
}

}  // namespace
}  // namespace vnet
