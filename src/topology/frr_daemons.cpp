#include "topology/frr_daemons.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.hpp"

namespace vnet {
namespace {

using ConfigWords = std::vector<std::string_view>;

bool begins_with(const ConfigWords& words, std::string_view command) {
  const ConfigWords first_words = split_words(command);
  return std::ranges::mismatch(first_words, words).in1 == first_words.end();
}

/// Without comments, descriptions and the lines that switch something off.
std::vector<ConfigWords> commands_in(std::string_view config) {
  std::vector<ConfigWords> commands;
  for (const std::string_view line : split(config, '\n')) {
    ConfigWords words = split_words(line.substr(0, line.find_first_of("!#")));
    words.erase(std::ranges::find(words, "description"), words.end());
    if (!words.empty() && words.front() != "no") commands.push_back(std::move(words));
  }
  return commands;
}

bool is_command_of(const FrrDaemon& daemon, const ConfigWords& words) {
  // Each protocol has its own way to ask for BFD, such as `neighbor A bfd` and `ip ospf bfd`.
  if (daemon.name == "bfdd") return std::ranges::count(words, "bfd") > 0;
  return std::ranges::any_of(daemon.commands,
                             [&](std::string_view start) { return begins_with(words, start); });
}

bool is_list_of_bgp(const ConfigWords& words) {
  return words.size() > 1 && words[0] == "ip" &&
         (words[1] == "as-path" || words[1].ends_with("community-list"));
}

bool is_static_route(const ConfigWords& words) {
  return begins_with(words, "ip route") || begins_with(words, "ipv6 route");
}

}  // namespace

std::span<const FrrDaemon> frr_daemons() {
  static const std::vector<FrrDaemon> daemons{
      {"mgmtd", "MGMTD"},
      {"zebra", "ZEBRA"},
      {"staticd", "STATIC", {"ip route", "ipv6 route"}},
      {"bfdd", "BFD"},
      {"ripd", "RIP", {"router rip", "ip rip"}},
      {"ripngd", "RIPNG", {"router ripng", "ipv6 ripng"}},
      {"ospfd", "OSPF", {"router ospf", "ip ospf"}},
      {"ospf6d", "OSPF6", {"router ospf6", "ipv6 ospf6"}},
      {"bgpd", "BGP", {"router bgp", "bgp", "rpki"}},
      {"isisd", "ISIS", {"router isis", "isis", "ip router isis", "ipv6 router isis"}},
      {"fabricd",
       "OPEN_FABRIC",
       {"router openfabric", "openfabric", "ip router openfabric", "ipv6 router openfabric"}},
      {"eigrpd", "EIGRP", {"router eigrp"}},
      {"babeld", "BABEL", {"router babel", "babel"}},
      {"pimd", "PIM", {"router pim", "ip pim", "ip igmp", "ip msdp", "ip multicast"}},
      {"pim6d", "PIM6", {"router pim6", "ipv6 pim", "ipv6 mld"}},
      {"ldpd", "LDP", {"mpls ldp", "l2vpn"}},
      {"nhrpd", "NHRP", {"ip nhrp", "ipv6 nhrp", "nhrp"}},
      {"pbrd", "PBR", {"pbr-map", "pbr-policy", "nexthop-group"}},
      {"vrrpd", "VRRP", {"vrrp"}},
      {"pathd", "PATH", {"traffic-eng"}},
  };
  return daemons;
}

std::vector<std::string> frr_daemons_needed_by(std::string_view config) {
  const std::vector<ConfigWords> commands = commands_in(config);
  std::vector<std::string> needed;
  for (const FrrDaemon& daemon : frr_daemons()) {
    const auto is_its = [&](const ConfigWords& words) { return is_command_of(daemon, words); };
    if (std::ranges::any_of(commands, is_its)) needed.emplace_back(daemon.name);
  }
  return needed;
}

std::string_view FrrDaemonsFile::value_of(std::string_view name) const {
  std::string_view found;
  for (const std::string_view line : split(text_, '\n')) {
    const auto [key, value] = split_once(split_once(line, '#').first, '=');
    if (value && lowercase(trim(key)) == name) found = trim(*value);
  }
  const bool is_quoted = found.starts_with('"') || found.starts_with('\'');
  return is_quoted ? split_once(found.substr(1), found.front()).first : found;
}

std::vector<std::string> FrrDaemonsFile::enabled() const {
  std::vector<std::string> names;
  for (const FrrDaemon& daemon : frr_daemons()) {
    // Quagga also takes a priority from 1 to 10.
    const std::string value = lowercase(value_of(daemon.name));
    if (value.starts_with("yes") || value.find_first_of("123456789") == 0)
      names.emplace_back(daemon.name);
  }
  return names;
}

std::vector<std::string> FrrDaemonsFile::options_of(std::string_view daemon) const {
  std::vector<std::string> options;
  for (const std::string_view word : split_words(value_of(fmt::format("{}_options", daemon)))) {
    if (word != "-d" && word != "--daemon") options.emplace_back(word);
  }
  return options;
}

bool config_uses_ipv6(std::string_view config) {
  return std::ranges::any_of(commands_in(config), [](const ConfigWords& words) {
    if (words.size() > 2 && words[0] == "neighbor" && words[2] == "interface") return true;
    return std::ranges::any_of(words, [](std::string_view word) {
      word = word.substr(0, word.find_first_of(";{"));
      return word == "ipv6" || word == "ospf6" || word == "ripng" || word == "radv";
    });
  });
}

std::string quagga_to_frr(std::string_view config) {
  std::string text;
  std::string additions;
  for (const std::string_view line : split(config, '\n')) {
    const ConfigWords words = split_words(line);
    if (begins_with(words, "router bgp")) {
      // Quagga knows neither RFC 8212, nor checks that it has a route to what it announces.
      additions +=
          fmt::format("{}\n no bgp ebgp-requires-policy\n no bgp network import-check\n", line);
    }
    if (begins_with(words, "debug bgp events") || begins_with(words, "debug bgp fsm")) {
      text += "debug bgp neighbor-events";
    } else if (is_list_of_bgp(words)) {
      text += fmt::format("bgp{}", trim(line).substr(words[0].size()));
    } else if (begins_with(words, "ospf cost")) {
      text += fmt::format("ip {}", trim(line));
    } else if (is_static_route(words) || begins_with(words, "debug bgp filters") ||
               words == ConfigWords{"debug", "bgp"} || words == ConfigWords{"link-detect"} ||
               words == ConfigWords{"no", "synchronization"} ||
               words == ConfigWords{"no", "auto-summary"}) {
      text += fmt::format("! {}", line);
    } else {
      text += line;
    }
    text += '\n';
  }
  return text + additions;
}

std::string static_routes_in(std::string_view config) {
  std::string text;
  for (const std::string_view line : split(config, '\n')) {
    if (is_static_route(split_words(line))) text += fmt::format("{}\n", line);
  }
  return text;
}

}  // namespace vnet
