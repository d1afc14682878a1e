#include "base/text.hpp"
#include "formats/kathara_conf.hpp"
#include "formats/netem_arguments.hpp"
#include "formats/topology_record.hpp"
#include "fuzz/targets.hpp"
#include "topology/frr_daemons.hpp"

namespace vnet::fuzz {
namespace {

Target text_target(std::string name, void (*read)(const TextFile&), std::string_view seed) {
  const auto run = [read](ByteView input) {
    try {
      if (const auto file = TextFile::decode("input", text_of(input))) read(*file);
    } catch (const Error& error) {
      require(std::string_view(error.what()).starts_with("input:"), "an error names the line");
    }
  };
  return {std::move(name), run, [seed] { return std::vector<Bytes>{to_bytes(bytes_of(seed))}; }};
}

/// What follows a line of three dashes is lab.dep.
void read_conf_and_dependencies(const TextFile& file) {
  const std::size_t dashes = std::min(file.text.find("---"), file.text.size());
  Topology topology = read_kathara_conf({file.name, file.text.substr(0, dashes)});
  const TextFile dependencies{file.name, file.text.substr(std::min(dashes + 3, file.text.size()))};
  read_kathara_dependencies(dependencies, topology);
  const Topology again = topology_from_json(topology_to_json(topology));
  require(again.links.size() == topology.links.size(), "a topology survives its record");
}

void read_frr_files(const TextFile& file) {
  frr_daemons_needed_by(file.text);
  config_uses_ipv6(file.text);
  const FrrDaemonsFile daemons(file.text);
  for (const std::string& daemon : daemons.enabled()) daemons.options_of(daemon);
  require(static_routes_in(quagga_to_frr(file.text)).empty(), "static routes go to staticd");
}

void read_netem(const TextFile& file) {
  const std::vector<std::string_view> words = split_words(file.text);
  const auto netem = NetemArguments::parse(std::vector<std::string>(words.begin(), words.end()));
  require(!netem || netem->impairment.size() <= impairment_names.size(), "each value is known");
}

}  // namespace

std::vector<Target> kathara_targets() {
  return {text_target("kathara", read_conf_and_dependencies,
                      "LAB_NAME=x\na[0]=\"A\" # c\nb[0]=A/02:00:00:00:00:01\nb[ipv6]=true\n"
                      "a[sysctl]=net.a.b=1\na[env]='A=b'\na[exec]=ls\nw[image]=x/wireshark\n"
                      "machines=\"c d\"\n---\na: b c\n"),
          text_target("frr_files", read_frr_files,
                      "bgpd=yes\nbgpd_options=\"-d -A x\"\nrouter bgp 1\n neighbor a interface\n"
                      "debug bgp fsm\nip route 1.0.0.0/8 eth0\nospf cost 1\n"),
          text_target("netem", read_netem,
                      "delay 1ms 2 3% distribution normal loss random 1 rate 1kbps limit 9")};
}

}  // namespace vnet::fuzz
