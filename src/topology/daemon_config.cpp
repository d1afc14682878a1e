#include "topology/daemon_config.hpp"

#include <algorithm>
#include <vector>

#include "base/text.hpp"
#include "base/units.hpp"
#include "rip/authenticator.hpp"

namespace vnet {
namespace {

std::vector<Topology::End> ends_of(const Topology& topology, std::size_t node) {
  std::vector<Topology::End> ends;
  for (const Topology::Link& link : topology.links) {
    if (const Topology::End* end = link.end_at(node)) ends.push_back(*end);
  }
  return ends;
}

/// Its first address. Without any, it makes do with its number.
Ipv4Address router_id(const std::vector<Topology::End>& ends, std::size_t node) {
  for (const Topology::End& end : ends) {
    if (end.address) return end.address->address;
  }
  return Ipv4Address{static_cast<std::uint32_t>(node + 1)};
}

/// The daemons' defaults are ours, those of RFC 2453.
bool sets_timers(const rip::Config& rip) {
  static const rip::Config defaults;
  return rip.update != defaults.update || rip.timeout != defaults.timeout ||
         rip.garbage != defaults.garbage;
}

std::string bird_authentication(const rip::Authentication& authentication) {
  const bool is_plain = authentication.algorithm == rip::Algorithm::password;
  std::string algorithm(rip::info_of(authentication.algorithm).name);
  std::ranges::replace(algorithm, '-', ' ');
  if (authentication.algorithm == rip::Algorithm::md5) algorithm = "keyed md5";
  std::string text =
      fmt::format("    authentication {};\n", is_plain ? "plaintext" : "cryptographic");
  for (const rip::Key& key : authentication.keys) {
    text += is_plain ? fmt::format("    password \"{}\";\n", key.secret)
                     : fmt::format("    password \"{}\" {{ id {}; algorithm {}; }};\n", key.secret,
                                   key.id, algorithm);
  }
  return text;
}

/// As in vnet, the first key is for sending and all are accepted. FRR sends with the lowest id
/// whose time has not run out, so that of the others is over.
std::string frr_key_chain(const rip::Authentication& authentication) {
  const bool is_plain = authentication.algorithm == rip::Algorithm::password;
  std::string text = "key chain lab\n";
  for (std::size_t index = 0; index < authentication.keys.size(); ++index) {
    const rip::Key& key = authentication.keys[index];
    // A password has no id of its own.
    text += fmt::format(" key {}\n  key-string {}\n", is_plain ? index + 1 : key.id, key.secret);
    if (!is_plain && key.id < authentication.keys.front().id)
      text += "  send-lifetime 00:00:00 1 January 2000 00:00:00 2 January 2000\n";
    text += " exit\n";
  }
  return text + "exit\n";
}

}  // namespace

std::string bird_config(const Topology& topology, std::size_t node) {
  const Topology::Node& router = topology.nodes[node];
  const std::vector<Topology::End> ends = ends_of(topology, node);
  std::string text = fmt::format(
      "router id {};\n"
      "log stderr all;\n"
      "protocol device {{}}\n"
      "protocol direct {{ ipv4; check link yes; }}\n"
      "protocol kernel {{ ipv4 {{ export where source != RTS_DEVICE; }}; }}\n",
      router_id(ends, node));
  const NodeConfig config = router.settings.node_config();
  if (const auto& bfd = config.bfd) {
    text +=
        fmt::format("protocol bfd {{ interface \"*\" {{ interval {} us; multiplier {}; }}; }}\n",
                    bfd->interval / 1us, bfd->multiplier);
  }
  if (const auto& rip = config.rip) {
    text += "protocol rip {\n  ipv4 { import all; export all; };\n";
    for (const Topology::End& end : ends) {
      text += fmt::format("  interface \"{}\" {{\n    version 2;\n", end.device);
      if (sets_timers(*rip)) {
        const RipTimers timers =
            router.daemon()->nearest_timers({rip->update, rip->timeout, rip->garbage});
        text += fmt::format("    update time {};\n    timeout time {};\n    garbage time {};\n",
                            timers.update / 1s, timers.timeout / 1s, timers.garbage / 1s);
      }
      if (rip->split_horizon == rip::SplitHorizon::off) text += "    split horizon no;\n";
      if (rip->split_horizon == rip::SplitHorizon::plain) text += "    poison reverse no;\n";
      if (config.bfd) text += "    bfd yes;\n";
      if (rip->passive.contains(end.device)) text += "    passive yes;\n";
      if (rip->costs.contains(end.device))
        text += fmt::format("    metric {};\n", rip->costs.at(end.device));
      if (rip->authentication) text += bird_authentication(*rip->authentication);
      text += "  };\n";
    }
    text += "}\n";
  }
  return text + router.daemon_config + '\n';
}

std::optional<std::size_t> bird_rejected_line(std::string_view output) {
  constexpr std::string_view file = "/bird.conf:";
  const std::size_t place = output.find(file);
  if (place == std::string_view::npos) return std::nullopt;
  // For the end of the file, as after a missing brace, it names line 1.
  if (output.find("unexpected END") != std::string_view::npos) return SIZE_MAX;
  const auto number =
      parse_number(split_once(output.substr(place + file.size()), ':').first, 1, 1 << 30);
  return number ? std::optional<std::size_t>(*number) : std::nullopt;
}

std::string frr_config(const Topology& topology, std::size_t node) {
  const Topology::Node& router = topology.nodes[node];
  const std::vector<Topology::End> ends = ends_of(topology, node);
  std::string text;
  if (const auto rip = router.settings.node_config().rip) {
    if (rip->authentication) text += frr_key_chain(*rip->authentication);
    for (const Topology::End& end : ends) {
      text += fmt::format("interface {}\n", end.device);
      if (const auto& authentication = rip->authentication) {
        text +=
            fmt::format(" ip rip authentication mode {}\n ip rip authentication key-chain lab\n",
                        authentication->algorithm == rip::Algorithm::md5 ? "md5" : "text");
      }
      if (rip->split_horizon == rip::SplitHorizon::off) text += " no ip rip split-horizon\n";
      // FRR's own default is plain split horizon.
      if (rip->split_horizon == rip::SplitHorizon::poisoned_reverse &&
          router.settings.has(&rip::Config::split_horizon)) {
        text += " ip rip split-horizon poisoned-reverse\n";
      }
      text += "exit\n";
    }
    text += "router rip\n version 2\n";
    for (const Topology::End& end : ends) text += fmt::format(" network {}\n", end.device);
    for (const std::string& device : rip->passive)
      text += fmt::format(" passive-interface {}\n", device);
    if (sets_timers(*rip)) {
      const RipTimers timers =
          router.daemon()->nearest_timers({rip->update, rip->timeout, rip->garbage});
      text += fmt::format(" timers basic {} {} {}\n", timers.update / 1s, timers.timeout / 1s,
                          timers.garbage / 1s);
    }
    text += "exit\n";
  }
  return text + router.daemon_config + '\n';
}

std::string name_config_line(const Topology::Node& node, std::string_view config,
                             std::size_t number) {
  const auto lines_in = [](std::string_view text) {
    return static_cast<std::size_t>(std::ranges::count(text, '\n'));
  };
  if (number > lines_in(config)) return "the end of its config, where a } or ; may be missing";
  const std::string_view line = trim(split(config, '\n').at(number - 1));
  if (const RoutingDaemon* daemon = node.daemon();
      daemon != nullptr && node.provisioning.has_daemon_config) {
    return fmt::format("line {} of its {}, \"{}\"", number, daemon->user_config_files.front(),
                       printable(line));
  }
  const std::size_t generated = lines_in(config) - lines_in(node.daemon_config) - 1;
  if (number > generated)
    return fmt::format("line {} of its config, \"{}\"", number - generated, printable(line));
  const bool has_secret = line.starts_with("password") || line.starts_with("key-string");
  return has_secret ? "a key of its rip table"
                    : fmt::format("the line \"{}\", which vnet wrote", printable(line));
}

}  // namespace vnet
