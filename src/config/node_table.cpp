// The rows for a node's process, its interfaces and IP.

#include "base/word_reader.hpp"
#include "config/node_settings.hpp"
#include "config/tables.hpp"

namespace vnet {
namespace {

Syntax<InterfaceChoice> interface_syntax() {
  return {{.placeholder = "DEV[=ADDR/LEN]"},
          [](std::string_view text) -> Result<InterfaceChoice> {
            const auto [device, address] = split_once(text, '=');
            if (!address) return InterfaceChoice{std::string(device)};
            const auto parsed = InterfaceAddress::parse(*address);
            if (!parsed) return tl::unexpected(parsed.error());
            return InterfaceChoice{std::string(device), *parsed};
          },
          [](const InterfaceChoice& choice) {
            if (!choice.address) return choice.device;
            return fmt::format("{}={}", choice.device, *choice.address);
          }};
}

Syntax<StaticRoute> route_syntax() {
  return {
      {.placeholder = "PREFIX=GATEWAY"},
      [](std::string_view text) -> Result<StaticRoute> {
        const auto [to, via] = split_once(text, '=');
        if (!via) return failure("{} is not PREFIX=GATEWAY", quote(text));
        const auto prefix = Prefix::parse(to);
        if (!prefix) return tl::unexpected(prefix.error());
        const auto gateway = syntax::unicast_address().parse(*via);
        if (!gateway) return tl::unexpected(gateway.error());
        return StaticRoute{*prefix, *gateway};
      },
      [](const StaticRoute& route) { return fmt::format("{}={}", route.prefix, route.gateway); }};
}

Syntax<std::pair<std::string, PortImpairment>> impairment_syntax() {
  const Syntax<PortImpairment> settings{
      {.placeholder = "SETTINGS"}, PortImpairment::parse, &PortImpairment::to_string};
  return syntax::per_device(settings, "like DEVICE=delay:10ms,loss:1%");
}

void read_route_file(const std::string& path, std::vector<StaticRoute>& routes) {
  constexpr std::size_t room_for_the_internet = std::size_t{64} << 20;
  const auto file = TextFile::read(path, room_for_the_internet);
  if (!file)
    throw SettingError("{}: {}", setting_for(&IndirectSettings::route_files), file.error());
  WordReader reader(*file);
  for (const auto& [number, words] : reader.lines()) {
    reader.move_to(number);
    if (words.size() != 2)
      reader.fail("expected PREFIX GATEWAY, but found {}", counted(words.size(), "field"));
    routes.push_back({reader.require("the prefix", Prefix::parse(words[0])),
                      reader.require("the gateway", Ipv4Address::parse(words[1]))});
    if (!routes.back().gateway.is_unicast())
      reader.fail("the gateway {} is not a unicast address", routes.back().gateway);
  }
}

Section node_section() {
  using namespace syntax;
  return {
      .title = "The node",
      .page = "commands.md#vnet-node",
      .settings =
          {{"--name", "", field(&NodeConfig::name, name("NAME")), "How commands address the node",
            "the namespace's name"},
           {"--interface", "", field(&ProcessConfig::interfaces, interface_syntax()),
            "Use this device, with this address instead of its own", "every Ethernet device"},
           {"--peer", "",
            field(&NodeConfig::peers, per_device(unicast_address(), "DEVICE=ADDRESS")),
            "A neighbour that is on none of the device's subnets, as when both ends are /32s"},
           {"--route", "", field(&NodeConfig::routes, route_syntax()),
            "A static route, whose PREFIX may be default"},
           {"--route-file", "", field(&IndirectSettings::route_files, text("FILE")),
            "Static routes, as PREFIX GATEWAY on each line, up to 64 MiB"},
           {"--driver", "driver",
            field(&ProcessConfig::driver, choice<PortDriver>("NAME", {"pcap", "xdp"})),
            "How frames go in and out", "", "ip.md#drivers"},
           {"--argument", "arguments", field(&NodeConfig::extension_arguments, text("TEXT")),
            "For your own protocol, in a program built with the library", "",
            "library.md#in-a-lab"},
           {"--log-level", "log_level",
            field(&NodeConfig::log_level, choice<Severity>("LEVEL", {"debug", "info", "warning"})),
            "How much to log"},
           {"--log-file", "", field(&ProcessConfig::log_file, text("FILE")),
            "Log here, with one older file of 1 MiB beside it", "standard error"},
           {"--socket", "", field(&ProcessConfig::socket, name("PATH")), "The control socket",
            "by name, in the runtime directory"},
           {"--tun", "", field(&ProcessConfig::uses_tun, boolean()),
            "Carry the traffic of this namespace's programs", "", "labs.md#programs"},
           {"--offload", "", field(&ProcessConfig::offload, boolean()),
            "Expect neighbours to have offloads on, and carry large TCP segments of --tun whole",
            "", "ip.md#offloads"},
           {"--impair", "", field(&NodeConfig::impairments, impairment_syntax()),
            "Impair what the device sends, as in eth0=delay:10ms,jitter:1ms,loss:1%,rate:1mbit; "
            "add inbound for what arrives too, except:MAC to spare a sender, or cut",
            "", "labs.md#faults"},
           {"--aggregate", "aggregate", field(&NodeConfig::ip, &IpConfig::aggregates, boolean()),
            "Merge sibling routes of one cost and next hop", "", "ip.md#aggregation", "-agg"}},
      .resolve = [](SettingValues& values, const NodeSettings& /*given*/) {
        for (const std::string& path : values.route_files) read_route_file(path, values.routes);
      }};
}

Section ip_section() {
  using namespace syntax;
  constexpr auto ip = &NodeConfig::ip;
  constexpr auto discovery = &IndirectSettings::discovery;
  return {.key = "ip",
          .title = "IP",
          .page = "ip.md",
          .settings = {{"--default-ttl", "ttl",
                        field(ip, &IpConfig::ttl, integer<std::uint8_t>(1, 255)),
                        "The TTL of the datagrams that start here"},
                       {"--no-redirects", "redirects",
                        field(ip, &IpConfig::sends_redirects, boolean()), "Send ICMP Redirects"},
                       {"--no-source-routes", "source_routes",
                        field(ip, &IpConfig::follows_source_routes, boolean()),
                        "Forward datagrams that have a source route"},
                       {"--no-discovery", "discovery",
                        field(&IndirectSettings::advertises_router, boolean()),
                        "Send ICMP Router Advertisements"},
                       {"--discovery-interval", "discovery_interval",
                        field(discovery, &RouterDiscoveryConfig::max_interval, duration(4s, 1800s)),
                        "The longest time between two advertisements"},
                       {"--discovery-preference", "discovery_preference",
                        field(discovery, &RouterDiscoveryConfig::preference,
                              integer<std::int32_t>(0, INT32_MAX)),
                        "How much hosts should prefer this router"}},
          .resolve = [](SettingValues& values, const NodeSettings& /*given*/) {
            values.ip.router_discovery = values.discovery;
            if (!values.advertises_router) values.ip.router_discovery.reset();
          }};
}

}  // namespace

std::vector<Section> node_table() { return {node_section(), ip_section()}; }

}  // namespace vnet
