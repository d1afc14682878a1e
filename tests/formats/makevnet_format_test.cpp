#include "formats/makevnet_format.hpp"

#include "support/literals.hpp"

namespace vnet {
namespace {

std::string summary_of(std::string_view text) {
  const Topology topology = read_makevnet(TextFile::decode("net.txt", text).value());
  std::string summary;
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      summary += fmt::format("{} {} {}; ", topology.nodes[end.node].name, end.device,
                             end.required_address());
    }
  }
  for (const Topology::Node& node : topology.nodes) {
    for (const StaticRoute& route : node.routes) {
      summary += fmt::format("{} {} via {}; ", node.name, route.prefix, route.gateway);
    }
  }
  return summary;
}

TEST(MakeVNetFormat, TheLowerHostGetsTheFirstAddressWhateverTheOrder) {
  EXPECT_EQ(summary_of("x\n2\n2 1 10.1.1\n0 2 10.1.2\n\n1 default 2\n0 10.1.1.0/24 2\n"),
            "xns1 xveth1-2 10.1.1.1/24; xns2 xveth2-1 10.1.1.2/24; "
            "xns0 xveth0-2 10.1.2.1/24; xns2 xveth2-0 10.1.2.2/24; "
            "xns1 0.0.0.0/0 via 10.1.1.2; xns0 10.1.1.0/24 via 10.1.2.2; ");
}

TEST(MakeVNetFormat, LooseSpellingsMeanTheSame) {
  const std::string clean = summary_of("\n2\n1 2 10.1.1\n\n1 default 2\n");
  for (const char* text : {"2\n1 2 10.1.1\n\n1 default 2", "\n\n2\n\n\n1 2 10.1.1\n1 DEFAULT 2\n\n",
                           "# two hosts\n 2 \n1\t2   10.1.1 # a link\n1 0.0.0.0/0 2\n1 default 2",
                           "\ufeff\r\n2\r\n1 2 10.1.1\r\n\r\n1 default 2\r\n"}) {
    EXPECT_EQ(summary_of(text), clean) << text;
  }
}

TEST(MakeVNetFormat, APrefixMayBeANumber) {
  EXPECT_THAT(summary_of("7\n2\n1 2 10.1.1"), HasSubstr("7ns2 7veth2-1"));
}

TEST(MakeVNetFormat, BadInputIsRefusedWithItsLineAndCause) {
  for (const auto& [text, message] : std::vector<std::pair<const char*, const char*>>{
           {"", ":1: the file is empty"},
           {"\n1 2 10.1.1", ":2: expected the number of hosts"},
           {"\nsix\n1 2 10.1.1", ":2: the number of hosts"},
           {"\n4097", ":2: the number of hosts"},
           {"../x\n2", ":1: the prefix"},
           {"$(id)\n2", ":1: the prefix"},
           {"ninechars\n2\n1 2 10.1.1", ":3: the device name \"ninecharsveth1-2\" is longer"},
           {"\n2\n1 2", ":3: expected a link"},
           {"\n2\n1 3 10.1.1", ":3: there is no host \"3\""},
           {"\n2\n-1 2 10.1.1", ":3: there is no host \"-1\""},
           {"\n2\n1 1 10.1.1", ":3: host 1 cannot be linked to itself"},
           {"\n2\n1 2 10.1.256", ":3: \"10.1.256\" is not a subnet"},
           {"\n2\n1 2 10.1.1.0/24", ":3: \"10.1.1.0/24\" is not a subnet"},
           {"\n2\n1 2 127.0.0", ":3: hosts cannot have addresses"},
           {"\n2\n1 2 10.1.1\n2 1 10.1.2", ":4: hosts 2 and 1 are already linked on line 3"},
           {"\n3\n1 2 10.1.1\n2 3 10.1.1", ":4: the subnet 10.1.1.0/24 is already used on line 3"},
           {"\n3\n1 2 10.1.1\n\n1 default 3", ":5: host 1 has no link to host 3"},
           {"\n2\n1 2 10.1.1\n\n1 10.2.0.1/16 2", ":5: the route's target"},
           {"\n2\n1 2 10.1.1\n\n1 defualt 2", ":5: the route's target"},
           {"\n2\n1 2 10.1.1\n\n1 10.1.1.0/24 2", ":5: host 1 is on 10.1.1.0/24"},
           {"\n3\n1 2 10.1.1\n1 3 10.1.2\n1 default 2\n1 default 3", ":6: host 1 already has"}}) {
    const char* input = text;
    EXPECT_THAT(error_of([&] { summary_of(input); }), HasSubstr(std::string("net.txt") + message));
  }
}

}  // namespace
}  // namespace vnet
