#include "config/options.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "base/units.hpp"
#include "base/word_reader.hpp"
#include "config/mix_options.hpp"
#include "config/routing_options.hpp"
#include "ip/ipv4_header.hpp"
#include "rip/speaker.hpp"

namespace vnet {
namespace {

StaticRoute static_route(std::string_view text) {
  const auto [prefix, gateway] = split_once(text, '=');
  if (!gateway) throw Error("--route: {} is not PREFIX=GATEWAY", quote(text));
  return {Arguments::require("--route", Prefix::parse(prefix)),
          unicast_address("--route", *gateway)};
}

void read_route_file(const std::string& path, std::vector<StaticRoute>& routes) {
  constexpr std::size_t room_for_the_internet = std::size_t{64} << 20;
  const TextFile file =
      Arguments::require("--route-file", TextFile::read(path, room_for_the_internet));
  WordReader reader(file);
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

IpConfig ip_config(const Arguments& options) {
  RouterDiscoveryConfig discovery;
  discovery.max_interval =
      options.duration_or("--discovery-interval", discovery.max_interval, 4s, 1800s);
  discovery.preference =
      static_cast<std::int32_t>(options.number_or("--discovery-preference", 0, 0, 0x7fffffff));
  return {
      .ttl = static_cast<std::uint8_t>(options.number_or("--default-ttl", default_ttl, 1, 255)),
      .aggregates = options.has("--aggregate"),
      .sends_redirects = !options.has("--no-redirects"),
      .follows_source_routes = !options.has("--no-source-routes"),
      .router_discovery = options.has("--no-discovery") ? std::nullopt : std::optional(discovery)};
}

void read_routing_options(const Arguments& options, NodeConfig& config) {
  const Routing routing = routing_of(options);
  for (const auto& [name, values] : options.values()) {
    const auto require = [&option = name](bool is_met, std::string_view protocol) {
      if (!is_met) throw Error("{} needs --routing {}", option, protocol);
    };
    const bool has_ids = routing == Routing::pathvector || routing == Routing::linkstate;
    if (values.empty()) continue;
    if (name.starts_with("--rip-") || name == "--split-horizon" || name == "--no-fast-repair" ||
        name == "--redistribute-static")
      require(!has_ids, "rip");
    if (name.starts_with("--pathvector-")) require(routing == Routing::pathvector, "pathvector");
    if (name.starts_with("--linkstate-")) require(routing == Routing::linkstate, "linkstate");
    if (name == "--router-id" || name == "--cost" || name == "--passive")
      require(has_ids, "pathvector or linkstate");
  }
  config.router = router_config_from(options);
  config.rip = rip_config_from(options);
  config.bfd = bfd_config_from(options);
  // The other dialects' peers know no UDP.
  if (options.has("--no-bfd") || config.rip->dialect != rip::Dialect::v2) config.bfd.reset();
  if (routing != Routing::rip) config.rip.reset();
  if (routing == Routing::pathvector) config.pathvector = pathvector_config_from(options);
  if (routing == Routing::linkstate) config.linkstate = linkstate_config_from(options);
}

}  // namespace

Ipv4Address unicast_address(std::string_view option, std::string_view text) {
  const Ipv4Address address = Arguments::require(option, Ipv4Address::parse(text));
  if (!address.is_unicast()) throw Error("{}: {} is not a unicast address", option, address);
  return address;
}

bool uses_xdp(const Arguments& options) {
  return options.choice_or("--driver", 0, {"pcap", "xdp"}) == 1;
}

Routing routing_of(const Arguments& options) {
  return options.choice_or("--routing", options.has("--no-rip") ? Routing::fixed : Routing::rip,
                           {routing_names.begin(), routing_names.end()});
}

NodeConfig node_config_from(const Arguments& options) {
  NodeConfig config;
  config.log_level =
      options.choice_or("--log-level", config.log_level, {"debug", "info", "warning"});
  uses_xdp(options);
  config.ip = ip_config(options);
  config.extension_arguments = options.all("--argument");
  for (const std::string& text : options.all("--route"))
    config.routes.push_back(static_route(text));
  for (const std::string& path : options.all("--route-file")) read_route_file(path, config.routes);
  for (const std::string& text : options.all("--impair")) {
    const auto [device, settings] = split_once(text, '=');
    if (!settings) throw Error("--impair: {} is not like DEVICE=delay:10ms,loss:1%", quote(text));
    config.impairments[std::string(device)] =
        Arguments::require("--impair", PortImpairment::parse(*settings));
  }
  for (const std::string& text : options.all("--peer")) {
    const auto [device, address] = split_once(text, '=');
    if (!address) throw Error("--peer: {} is not DEVICE=ADDRESS", quote(text));
    config.peers[std::string(device)].push_back(unicast_address("--peer", *address));
  }
  read_routing_options(options, config);
  if (options.has("--mixnet")) {
    config.mixnet = mixnet_config_from(options);
    if (config.rip && rip::ip_protocol_of(config.rip->dialect) == config.mixnet->ip_protocol) {
      throw Error("--mix-protocol: {} belongs to the dialect {}", config.mixnet->ip_protocol,
                  lowercase(options.text("--rip-dialect")));
    }
    return config;
  }
  for (const auto& [name, values] : options.values()) {
    if (!values.empty() && (name.starts_with("--mix") || name == "--random-routing")) {
      throw Error("{} needs --mixnet ADDRESS", name);
    }
  }
  return config;
}

}  // namespace vnet
