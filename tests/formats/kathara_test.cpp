#include <filesystem>
#include <fstream>

#include "formats/kathara_conf.hpp"
#include "formats/reader.hpp"
#include "formats/topology_record.hpp"
#include "support/literals.hpp"

namespace vnet {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Topology kathara_conf_of(std::string_view text) {
  return read_kathara_conf(TextFile::decode("lab.conf", text).value());
}

std::vector<std::string> domains_of(const Topology& topology) {
  std::vector<std::string> domains;
  for (const Topology::Link& link : topology.links) {
    std::string text = link.is_hub ? "hub" : "wire";
    for (const Topology::End& end : link.ends)
      text += fmt::format(" {}.{}", topology.nodes[end.node].name, end.device);
    domains.push_back(text);
  }
  return domains;
}

std::string error_from(const std::function<void()>& read) {
  try {
    read();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

TEST(KatharaConf, DevicesAreNumberedByTheFileAndDomainsKeepTheirCase) {
  const Topology lab = kathara_conf_of(R"(LAB_AUTHOR="Ann's class" # who
r[1]="A" # a comment
r[0]='a/02:00:00:00:00:09'
pc[0]=A
PC[1] = A # twice
lone[image]=kathara/base
)");
  EXPECT_THAT(domains_of(lab), ElementsAre("hub r.eth1 pc.eth0 pc.eth1", "wire r.eth0"));
  EXPECT_EQ(lab.links[1].ends[0].mac().to_string(), "02:00:00:00:00:09");
  EXPECT_EQ(lab.nodes.size(), 3U);
  EXPECT_TRUE(lab.nodes[2].is_container() && lab.nodes[2].forwards);
  EXPECT_THAT(lab.warnings, ElementsAre());
}

TEST(KatharaConf, OptionsAccumulateOrTheLastWins) {
  const Provisioning given = kathara_conf_of(R"(a[ipv6]=True
a[sysctl]="net.ipv4.conf.all.arp_ignore=1"
a[exec]="echo 'one'"
a[exec]=true
a[env]="A=b c"
a[IPv6]="false"
a[bridged]=false)")
                                 .nodes[0]
                                 .provisioning;
  EXPECT_THAT(given.sysctls,
              ElementsAre("net.ipv4.icmp_ratelimit=0", "net.ipv4.conf.all.arp_ignore=1"));
  ASSERT_EQ(given.startup.size(), 2U);
  EXPECT_EQ(given.startup[0].text, "echo 'one'");
  EXPECT_EQ(given.startup[1].line, 4U);
  EXPECT_THAT(given.environment, ElementsAre("A=b c"));
}

TEST(KatharaConf, WhatHasNoEffectGetsAWarning) {
  const Topology lab = kathara_conf_of(R"(a[mem]=64m
a[imgae]=x
a[image]="someone/own:1"
w[bridged]=true
w[image]="lscr.io/linuxserver/wireshark"
a[mem]=1g)");
  EXPECT_EQ(lab.nodes.size(), 1U);
  EXPECT_THAT(lab.warnings,
              ElementsAre(HasSubstr(":5: w is left out"), HasSubstr(":3: nodes have"),
                          HasSubstr(":1: the option mem has no effect"), HasSubstr("image")));
}

TEST(KatharaConf, WhatCannotRunIsRefusedByNameAndLine) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"s[image]=kathara/p4", "P4"},
      {"s[image]=kathara/pox:latest", "OpenFlow"},
      {"a[bridged]=True", "link to the outside"},
      {"a[1]=tap,10.0.0.1,10.0.0.2", "link to the outside"},
      {"a[volume]=/home|/mnt", "folder of this machine"},
      {"a[sysctl]=kernel.panic=1", "whole machine"},
      {"a[sysctl]=net/../kernel/panic=1", "is not like"},
      {"a[0]=B", "eth0 on line 1 already"},
      {"a[1]=\"B", "not closed"},
      {"a[1]=B/01:00:00:00:00:01", "01:00:00:00:00:01"},
      {"a[1000]=B", "number"},
      {"a[1]=", "no value"},
      {"a[ipv6]=maybe", "true or false"},
      {"shared[0]=A", "cannot name a node"},
      {"../x[0]=A", "the name"},
      {"a 0 A", "is not like"}};
  for (const auto& [line, cause] : cases) {
    const std::string text = "a[0]=A\n" + line;
    EXPECT_THAT(error_from([&] { kathara_conf_of(text); }),
                testing::AllOf(testing::StartsWith("lab.conf:2: "), HasSubstr(cause)));
  }
}

class KatharaFolder : public testing::Test {
 protected:
  void SetUp() override {
    std::string pattern = std::filesystem::temp_directory_path() / "kathara-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder = pattern;
  }
  void TearDown() override { remove_all(folder); }

  Topology read(const std::map<std::string, std::string>& files) const {
    for (const auto& [name, text] : files) {
      create_directories((folder / name).parent_path());
      std::ofstream(folder / name) << text;
    }
    return read_topology(folder.string() + "/");
  }

  std::filesystem::path folder;
};

TEST_F(KatharaFolder, ScriptsAndFilesJoinTheirNodesInOrder) {
  const Topology lab = read({{"lab.conf", "web[0]=A\nweb[exec]=third\ndns[0]=A"},
                             {"lab.dep", "# order\nweb: dns\n"},
                             {"shared.startup", "first"},
                             {"Web.Startup", "\xef\xbb\xbfsecond\r\n"},
                             {"web/etc/motd", ""},
                             {"old.startup", ""}});
  EXPECT_EQ(lab.name, folder.filename());
  EXPECT_THAT(domains_of(lab), ElementsAre("wire web.eth0 dns.eth0"));
  const Provisioning& web = lab.node("web").provisioning;
  EXPECT_THAT(web.after, ElementsAre("dns"));
  ASSERT_EQ(web.startup.size(), 3U);
  EXPECT_EQ(web.startup[0].text + web.startup[1].text + web.startup[2].text, "firstsecond\nthird");
  EXPECT_EQ(web.files, canonical(folder / "web"));
  EXPECT_THAT(lab.warnings, ElementsAre(HasSubstr("old.startup is not run")));
  const std::string record = topology_to_json(lab);
  EXPECT_EQ(topology_to_json(topology_from_json(record)), record);
  EXPECT_THAT(record, HasSubstr("second"));
}

TEST_F(KatharaFolder, WhatCannotRunIsRefusedByNameAndLine) {
  EXPECT_THAT(error_from([&] { read({{"sub/lab.conf", ""}}); }), HasSubstr("did you mean"));
  EXPECT_THAT(
      error_from([&] { read({{"lab.conf", "a[0]=A\nb[0]=A"}, {"lab.dep", "a: b\nb: a"}}); }),
      HasSubstr("lab.dep:1: a waits for nodes that wait for each other"));
  EXPECT_THAT(error_from([&] { read({{"a.startup", "# p4c\n/usr/bin/ovs-vsctl show"}}); }),
              HasSubstr("a.startup:2: ovs-vsctl is for OpenFlow"));
  EXPECT_THAT(error_from([&] { read({{"lab.ext", "# real\nA enp3s0"}}); }),
              HasSubstr("lab.ext:2: lab.ext makes a link to the outside"));
}

TEST_F(KatharaFolder, AnotherEncodingMattersOutsideComments) {
  EXPECT_THAT(read({{"a.startup", "# caf\xe9\n\techo caf\xc3\xa9\necho caf\xe9"}}).warnings,
              ElementsAre(HasSubstr("a.startup:3: a character")));
}

TEST_F(KatharaFolder, ALabFileMayHaveTheNameOfKatharas) {
  std::ofstream(folder / "lab.conf") << R"(links = [{ between = ["a", "b"] }])";
  EXPECT_TRUE(read_topology((folder / "lab.conf").string()).nodes[0].runs_vnet());
}

TEST_F(KatharaFolder, ALabFileGivesNodesFilesAndScripts) {
  create_directories(folder / "r/etc/frr");
  std::ofstream(folder / "r/etc/frr/frr.conf") << "router ospf";
  const auto read_lab = [&](const std::string& nodes) {
    std::ofstream(folder / "lab.toml") << "links = [{ between = ['r', 'h'] }]\n" << nodes;
    return read_topology((folder / "lab.toml").string());
  };
  const Topology lab = read_lab(
      "defaults = { startup = 'one', sysctl = 'net.a=1' }\n"
      "nodes.r = { kind = 'frr', files = 'r', startup = '''\ntwo\n''' }");
  const Topology::Node& router = lab.node("r");
  EXPECT_TRUE(router.routing().is_static());
  ASSERT_EQ(router.provisioning.startup.size(), 2U);
  EXPECT_EQ(router.provisioning.startup[1].line, 4U);
  EXPECT_THAT(router.provisioning.sysctls, ElementsAre("net.a=1"));
  EXPECT_THAT(lab.node("h").provisioning.sysctls, ElementsAre());

  const std::vector<std::pair<std::string, std::string>> cases{
      {"files = 'missing'", "No such file"},
      {"after = 'x'", "no node named"},
      {"after = ['h', 'R']", "wait for each other"},
      {"files = 'lab.toml'", "not a folder"},
      {"sysctl = 'net.a=1'", "does not apply"},
      {"kind = 'frr', files = 'r/etc/frr'", "must be at r/etc/frr/etc/frr/frr.conf"},
      {"kind = 'frr', files = 'r', config = '!'", "has its own frr.conf"}};
  for (const auto& [keys, cause] : cases) {
    const std::string node = "nodes.r = { " + keys + " }";
    EXPECT_THAT(error_from([&] { read_lab(node); }),
                testing::AllOf(HasSubstr("lab.toml:2: "), HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace vnet
