#include "formats/reader.hpp"
#include "scenario/effects.hpp"
#include "sim/network.hpp"
#include "support/literals.hpp"
#include "topology/convergence.hpp"

namespace vnet {
namespace {

Topology file_of(const char* name, std::string_view text) {
  return read_topology(TextFile::decode(name, text).value());
}

std::vector<std::string> effects_in(const char* name, std::string_view text) {
  const Topology topology = file_of(name, text);
  std::vector<std::string> lines;
  for (const auto& [kind, place, line, what] : effects_of(topology, Scenario(topology)))
    lines.push_back(fmt::format("{} {} on {}: {}", line, kind, place, what));
  return lines;
}

TEST(Effects, NameEverythingThatALabFileRuns) {
  EXPECT_THAT(effects_in("/labs/lab.toml", R"(links = [{between = ['a', 'b', 'c']}]
      machines.far = { address = '10.0.0.1', ssh = 'me@far', vnet = '/tmp/x', sudo = true }
      nodes.a = { arguments = ['two words', ''] }
      nodes.b = { kind = 'bird', config = "one\ntwo" }
      nodes.c = { kind = 'host', irc = true }
      defaults.program = '../mine'
      steps = [{ do = 'ping a b' }, { do = "vnet exec b sh -c 'x\ny' &" }])"),
              ElementsAre("2 ssh on far: with --ssh: ssh me@far sudo /tmp/x",
                          "3 program on a: /mine 'two words' ''", "4 daemon on b: BIRD",
                          "4 config on b: one\ntwo", "5 daemon on c: srouted and sircd",
                          "7 exec on b: sh -c 'x\\x0ay' &"));
  EXPECT_THAT(effects_in("lab.toml", "links = [{between = ['a', 'b']}]"), IsEmpty());
}

TEST(Effects, NameWhatHost0GetsInTheCallersNetwork) {
  EXPECT_THAT(
      effects_in("net.txt", "\n1\n0 1 10.7.1\n\n0 default 1\n"),
      ElementsAre(testing::ContainsRegex("3 device on this machine: .* route to 10.7.1.0/24"),
                  "5 route on this machine: 0.0.0.0/0 (default) via 10.7.1.2"));
}

/// When the routes had settled, and every frame until a while after.
std::string trace_with(const std::string& setting) {
  const Topology topology = file_of("lab.toml", fmt::format(R"(
      links = [{{between = ['a', 'b']}}, {{between = ['b', 'c']}}, {{between = ['c', 'd']}}]
      defaults = {{ mixnet = true, rip = {{ triggered = 'off', update = '1s' }} }}
      nodes.a = {{}}
      nodes.b = {{ {} }})",
                                                            setting));
  sim::Network network(topology, 1);
  std::string trace;
  const auto tap = network.tap([&](const SeenFrame& seen) { trace += to_hex(seen.frame); });
  network.start_all();
  EXPECT_FALSE(wait_for_convergence(network));
  trace += std::to_string(network.now().time_since_epoch().count());
  network.run_for(2s);
  return trace;
}

TEST(Defaults, ChangeNothingWhenTheyAreWrittenOut) {
  const std::string plain = trace_with("");
  for (const char* setting :
       {"kind = 'vnet', routing = 'RIP', forwarding = true, routes = []",
        "driver = 'pcap', log_level = 'info', aggregate = false, irc = false, bfd = true",
        "rip = { dialect = 'v2', split_horizon = 'poison', timeout = '6s', garbage = '4s' }",
        "rip = { fast_repair = true, redistribute_static = false, tag = 0 }",
        "bfd = { interval = '300ms', multiplier = 3 }",
        "ip = { ttl = 64, redirects = true, source_routes = true, discovery = true }",
        "ip = { discovery_interval = '10min', discovery_preference = 0 }",
        "mixnet = { address = 2, strategy = 'threshold', mixing = 1, random_routing = false }",
        "mixnet = { hello = '100ms', reelection = '1s', protocol = 253, cover = '0/s' }",
        "mixnet = { delay = '50ms', pool = 2 }"}) {
    EXPECT_TRUE(trace_with(setting) == plain) << setting;
  }
  EXPECT_FALSE(trace_with("bfd.multiplier = 4") == plain);
}

}  // namespace
}  // namespace vnet
