#include "topology/frr_daemons.hpp"

#include "support/literals.hpp"

namespace vnet {
namespace {

using testing::ElementsAre;

TEST(FrrDaemons, EachCommandCallsForItsDaemon) {
  EXPECT_THAT(frr_daemons_needed_by("interface eth0\n  ip   ospf bfd\n ipv6 router isis x\n"
                                    "router bgp 1\nrouter ospf6\nip route 0.0.0.0/0 eth0"),
              ElementsAre("staticd", "bfdd", "ospfd", "ospf6d", "bgpd", "isisd"));
  EXPECT_THAT(frr_daemons_needed_by("! router rip\nno router ospf\n description bfd to r2\n"
                                    "router ripng\n redistribute bgp"),
              ElementsAre("ripngd"));
}

TEST(FrrDaemons, TheFileDaemonsIsReadAsAShellWould) {
  const FrrDaemonsFile file(
      "#ripd=yes\nbgpd=no\nbgpd=\"yes\" # now\nospfd=yes\nospfd=no!\nzebra=1\n"
      "bgpd_options=\"  --daemon -A 127.0.0.1\"");
  EXPECT_THAT(file.enabled(), ElementsAre("zebra", "bgpd"));
  EXPECT_THAT(file.options_of("bgpd"), ElementsAre("-A", "127.0.0.1"));
  EXPECT_THAT(file.options_of("zebra"), ElementsAre());
}

TEST(FrrDaemons, OnlyAConfigurationWithIpv6GetsIt) {
  for (const char* config :
       {"router ospf6", " neighbor eth0 interface remote-as external", "protocol kernel { ipv6; }"})
    EXPECT_TRUE(config_uses_ipv6(config)) << config;
  EXPECT_FALSE(config_uses_ipv6("no ipv6 forwarding\n# ipv6\nprotocol direct { ipv4; }"));
}

TEST(FrrDaemons, QuaggasLinesKeepTheirNumbers) {
  const std::string quagga = "debug bgp\nip route 1.0.0.0/8 eth0\nrouter bgp 7\n network 1.0.0.0/8";
  EXPECT_EQ(quagga_to_frr(quagga),
            "! debug bgp\n! ip route 1.0.0.0/8 eth0\nrouter bgp 7\n network 1.0.0.0/8\n"
            "router bgp 7\n no bgp ebgp-requires-policy\n no bgp network import-check\n");
  EXPECT_EQ(quagga_to_frr(" ip as-path access-list a permit ^$\nip community-list 1 permit 1:1"),
            "bgp as-path access-list a permit ^$\nbgp community-list 1 permit 1:1\n");
  EXPECT_EQ(static_routes_in(quagga), "ip route 1.0.0.0/8 eth0\n");
}

}  // namespace
}  // namespace vnet
