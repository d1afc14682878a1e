#include "rip/pku_speaker.hpp"
#include "support/test_network.hpp"

namespace vnet::rip {
namespace {

Topology pku_topology(const char* dialect) {
  Topology topology = topology_of("1-2 2-3 2-5", {{"--rip-dialect", {dialect}}});
  for (std::uint32_t link = 0; link < 3; ++link) {
    for (std::uint32_t end = 0; end < 2; ++end)
      topology.links[link].ends[end].address->address = {10, 100, 1U << link, end + 1};
  }
  return topology;
}

constexpr const char* pku_header = "45000038 00000000 40fe0000 0a640102 0a640101";
constexpr const char* pku_records =
    "0a640102 ffffff00 01000000 0a640201 ffffff00 01000000 0a640401 ffffff00 01000000";

TEST(RipPku, SendsItsWholeTableToTheOtherEndEveryFiveSeconds) {
  TestNetwork net(pku_topology("pku"));
  net.start("2");
  net.introduce("1", "2");
  net.run_for(1s);
  net.captured.clear();
  net.run_for(25s);
  const auto sent = net.ip_from("2", pku_protocol);
  ASSERT_THAT(sent, SizeIs(testing::AllOf(testing::Ge(4), testing::Le(6))));
  EXPECT_EQ(to_bytes(sent[0].payload()), hex(pku_records));
  EXPECT_EQ(sent[0].header().destination, ip("10.100.1.1"));
  EXPECT_EQ(sent[0].header().ttl, 64);
  EXPECT_THAT(net.ip_from("2", ip_protocol::udp), IsEmpty());
}

TEST(RipPku, OnlyThisDialectTakesAZeroChecksum) {
  for (const char* dialect : {"pku", "v2"}) {
    TestNetwork net(pku_topology(dialect));
    net.start("1");
    net.introduce("2", "1");
    net.send_packet("2", "1", hex(std::string(pku_header) + pku_records));
    if (dialect == std::string("v2")) {
      EXPECT_EQ(net.drops("1", DropReason::ip_bad_checksum), 1);
      continue;
    }
    EXPECT_EQ(net.route("1", ip("10.100.4.2")).value().metric, 2);
    EXPECT_EQ(
        to_bytes(net.ip_from("1", pku_protocol).at(0).payload()),
        hex("0a640101 ffffff00 01000000 0a640201 ffffff00 02000000 0a640401 ffffff00 02000000"));
  }
}

TEST(RipPku, TheGridHeals) {
  TestNetwork net(topology_of("1-2 2-3 1-4 2-5 3-6 4-5 5-6", {{"--rip-dialect", {"pku"}}}));
  net.start_all();
  net.run_for(1s);
  EXPECT_THAT(net.path("1", ip("10.0.5.1")), ElementsAre("1", "2", "3"));
  for (const char* peer : {"1", "3", "5"}) net.set_carrier("2", peer, false);
  net.run_for(20s);
  EXPECT_THAT(net.path("1", ip("10.0.5.1")), ElementsAre("1", "4", "5", "6", "3"));
  EXPECT_FALSE(net.route("4", ip("10.0.2.1")));
}

}  // namespace
}  // namespace vnet::rip
