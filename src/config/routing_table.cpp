// The rows for the routing protocols, what they have in common, and BFD.

#include <algorithm>

#include "config/node_settings.hpp"
#include "config/rip_keys.hpp"
#include "config/tables.hpp"
#include "pathvector/packet.hpp"
#include "rip/authenticator.hpp"

namespace vnet {
namespace {

constexpr std::uint32_t max_rip_metric = 15;

/// Protocols with commas between, or "static".
Syntax<RoutingChoice> routing_syntax() {
  const std::vector<std::string> names = routing_names();
  const auto parse = [names](std::string_view text) -> Result<RoutingChoice> {
    std::vector<bool> is_chosen(names.size());
    for (const std::string_view word : split(text, ',')) {
      const auto place = parse_choice(trim(word), names);
      if (!place) return tl::unexpected(place.error());
      is_chosen[*place] = true;
    }
    RoutingChoice choice;
    for (std::size_t place = 0; place + 1 < names.size(); ++place) {
      if (is_chosen[place]) choice.protocols.push_back(names[place]);
    }
    if (choice.is_static() == is_chosen.back()) return choice;
    return failure("give either static or protocols; static routes work beside any protocol");
  };
  return {syntax::choice_info("PROTOCOL", names), parse, [](const RoutingChoice& choice) {
            return choice.is_static() ? "static" : join(choice.protocols, ",");
          }};
}

Syntax<std::string> route_source_syntax() {
  std::vector<std::string> names = routing_names();
  names.emplace_back("program");
  return {syntax::choice_info("SOURCE", names),
          [names](std::string_view text) -> Result<std::string> {
            const auto place = parse_choice(text, names);
            if (!place) return tl::unexpected(place.error());
            return names[*place];
          },
          [](const std::string& name) { return name; }};
}

/// The row that every routing protocol has.
template <typename Config>
Setting redistribute_setting(std::string_view flag, std::optional<Config> NodeConfig::* in) {
  return {.flag = flag,
          .key = "redistribute",
          .field = field(in, &Config::redistribute, route_source_syntax()),
          .help = "Advertise the routes from this source too",
          .page = "routing.md#redistribution",
          .is_for_vnet_only = true};
}

template <typename Config>
void check_redistribution(const Config& config, const NodeSettings& given) {
  for (const std::string& source : config.redistribute) {
    const Setting& setting = setting_for(&Config::redistribute);
    if (source == setting.section->key)
      throw SettingError("{}: {} advertises its own routes anyway", setting, source);
    if (is_routing_protocol(source) && !given.routing().includes(source))
      throw SettingError("{}: this node does not run {}; add it to {}", setting, source,
                         setting_for(&IndirectSettings::routing));
  }
}

void resolve_routing(SettingValues& /*values*/, const NodeSettings& given) {
  const RoutingChoice routing = given.routing();
  std::vector<std::string> with_ids;
  for (const Section& section : settings_table()) {
    if (!section.routing) continue;
    if (section.routing->has_router_id) with_ids.emplace_back(section.key);
    // A lab's defaults for RIP reach its static routers too.
    if (routing.includes(section.key) || (routing.is_static() && section.key == "rip")) continue;
    for (const Setting& setting : section.settings) {
      if (given.has(setting)) throw SettingError("{} needs --routing {}", setting, section.key);
    }
  }
  if (given.has(&RouterConfig::id) && !given.routing_limits().has_router_id)
    throw SettingError("{} needs --routing {}", setting_for(&RouterConfig::id),
                       join(with_ids, " or "));
  for (const Setting* setting :
       {&setting_for(&RouterConfig::costs), &setting_for(&RouterConfig::passive)}) {
    if (routing.is_static() && given.has(*setting))
      throw SettingError("{} needs a routing protocol", *setting);
  }
}

Section routing_section() {
  using namespace syntax;
  constexpr auto router = &NodeConfig::router;
  return {.title = "Routing",
          .page = "routing.md",
          .settings =
              {{"--routing", "routing", field(&IndirectSettings::routing, routing_syntax()),
                "The routing protocol; for several, the key takes a list and the option commas"},
               {"--no-rip", "", field(&IndirectSettings::routes_dynamically, boolean()),
                "Run a routing protocol; the same as --routing static"},
               {"--router-id", "", field(router, &RouterConfig::id, address()),
                "What paths call this router", "its first address"},
               {"--cost", "",
                field(router, &RouterConfig::costs,
                      device_cost<std::uint32_t>(1, RouterConfig::max_cost)),
                "A device's cost in every routing protocol, at most 15 for RIP", "1"},
               {"--passive", "", field(router, &RouterConfig::passive, device()),
                "No routing protocol sends there"},
               {"--keep-address", "", field(router, &RouterConfig::kept_address, address()),
                "Advertise this address as a /32 while its link is down, and any address on a link "
                "whose neighbour is dead"}},
          .resolve = resolve_routing};
}

/// Timers that are not given keep the dialect's proportions to the one that is.
void resolve_rip_timers(rip::Config& rip, const NodeSettings& given) {
  const int fifths_per_timeout = rip.dialect == rip::Dialect::brown ? 12 : 30;
  if (!given.has(&rip::Config::update)) {
    if (rip.dialect != rip::Dialect::v2) rip.update = 5s;
    rip.update = std::min(rip.update, rip.timeout * 5 / fifths_per_timeout);
  }
  if (!given.has(&rip::Config::timeout)) rip.timeout = rip.update * fifths_per_timeout / 5;
  if (!given.has(&rip::Config::garbage)) rip.garbage = 4 * rip.update;
  // An update may come a sixth of its period late (RFC 2453 section 3.8).
  if (rip.timeout <= rip.update * 7 / 6) {
    throw SettingError("{} must be more than 7/6 of {} ({}), or routes would flap",
                       setting_for(&rip::Config::timeout), setting_for(&rip::Config::update),
                       format_duration(rip.update));
  }
}

void add_router_settings(rip::Config& rip, const RouterConfig& router) {
  for (const auto& [device, cost] : router.costs) {
    if (rip.costs.try_emplace(device, cost).second && cost > max_rip_metric) {
      throw SettingError("{}: RIP's costs are 1 to {}, and that of {} is {}",
                         setting_for(&RouterConfig::costs), max_rip_metric, quote(device), cost);
    }
  }
  rip.passive.insert(router.passive.begin(), router.passive.end());
  rip.kept_address = router.kept_address;
}

void resolve_rip(SettingValues& values, const NodeSettings& given) {
  rip::Config& rip = switched_on(values.rip);
  if (rip.dialect == rip::Dialect::pku && !given.has(&rip::Config::split_horizon))
    rip.split_horizon = rip::SplitHorizon::off;
  if (rip.dialect != rip::Dialect::v2) {
    rip.repeats = 0;
    if (given.routing().protocols.size() < 2) values.uses_bfd = false;  // the peers know no UDP
    if (values.rip_algorithm)
      throw SettingError("{} needs the dialect v2", setting_for(&IndirectSettings::rip_algorithm));
  }
  resolve_rip_timers(rip, given);
  // Fast repair needs requests and triggered updates, and would hide what split horizon is for.
  if (rip.dialect == rip::Dialect::pku || rip.pacing == rip::Pacing::off ||
      rip.split_horizon == rip::SplitHorizon::off)
    rip.fast_repair = false;
  if (rip.static_tag != 0 && !rip.redistributes_static && !rip.redistribute.contains("static")) {
    throw SettingError("{} needs {}", setting_for(&rip::Config::static_tag),
                       setting_for(&rip::Config::redistributes_static));
  }
  rip.authentication = rip_authentication_from(values);
  check_redistribution(rip, given);
  if (!given.routing().includes("rip")) return values.rip.reset();
  add_router_settings(rip, values.router);
}

Section rip_section() {
  using namespace syntax;
  using rip::Config;
  constexpr auto in = &NodeConfig::rip;
  std::vector<std::string> algorithms;
  for (const rip::AlgorithmInfo& known : rip::algorithms) algorithms.emplace_back(known.name);
  return {
      .key = "rip",
      .title = "RIP",
      .page = "rip.md",
      .routing = RoutingInfo{.max_cost = max_rip_metric, .max_hops = max_rip_metric},
      .suits_daemons = true,
      .settings = {{"--rip-update", "update", field(in, &Config::update, duration(10ms)),
                    "Between periodic updates; a short timeout shortens it"},
                   {"--rip-timeout", "timeout", field(in, &Config::timeout, duration(20ms)),
                    "Until a silent route is dropped", "6 updates"},
                   {"--rip-garbage", "garbage", field(in, &Config::garbage, duration(10ms)),
                    "How long a lost route is advertised as 16", "4 updates"},
                   {.flag = "--rip-dialect",
                    .key = "dialect",
                    .field = field(in, &Config::dialect,
                                   choice<rip::Dialect>("NAME", {"v2", "pku", "brown"})),
                    .help = "The packet format, which is brown for a .lnx file",
                    .page = "rip.md#the-pku-dialect",
                    .is_for_vnet_only = true},
                   {.flag = "--rip-triggered",
                    .key = "triggered",
                    .field = field(in, &Config::pacing,
                                   choice<rip::Pacing>("PACE", {"fast", "rfc", "off"})),
                    .help = "The pace of triggered updates, which rfc sends 1 to 5 s apart",
                    .is_for_vnet_only = true},
                   {"--split-horizon", "split_horizon",
                    field(in, &Config::split_horizon,
                          choice<rip::SplitHorizon>("MODE", {"poison", "plain", "off"})),
                    "What a link hears of the routes that were learned there"},
                   {.flag = "--no-fast-repair",
                    .key = "fast_repair",
                    .field = field(in, &Config::fast_repair, boolean()),
                    .help = "Repair routes faster than RFC 2453's rules would",
                    .page = "rip.md#fast-repair",
                    .is_for_vnet_only = true},
                   {"--rip-cost", "",
                    field(in, &Config::costs, device_cost<std::uint32_t>(1, max_rip_metric)),
                    "Like --cost, for RIP alone"},
                   {"--rip-passive", "", field(in, &Config::passive, device()),
                    "Like --passive, for RIP alone, which still listens there"},
                   redistribute_setting("--rip-redistribute", in),
                   {.flag = "--redistribute-static",
                    .key = "redistribute_static",
                    .field = field(in, &Config::redistributes_static, boolean()),
                    .help = "Advertise the static routes at metric 1, with a tag",
                    .is_for_vnet_only = true},
                   {.flag = "--rip-tag",
                    .key = "tag",
                    .field = field(in, &Config::static_tag, integer<std::uint16_t>(0, UINT16_MAX)),
                    .help = "The route tag of those static routes",
                    .is_for_vnet_only = true},
                   {"--rip-auth", "auth",
                    field(&IndirectSettings::rip_algorithm,
                          choice<rip::Algorithm>("ALGORITHM", algorithms)),
                    "Authenticate every message", "", "rip.md#authentication"},
                   {"--rip-key", "key", field(&IndirectSettings::rip_keys, text("[ID=]SECRET")),
                    "A key; the first signs, and any is accepted"},
                   {"--rip-key-file", "", field(&IndirectSettings::rip_key_files, text("FILE")),
                    "A file with such a key on each line"}},
      .resolve = resolve_rip};
}

/// For a protocol whose timeout is four of its periods, unless both are given. `flapping` is what
/// would suffer from a timeout that is too short.
template <typename Config>
void resolve_timers(Config& config, Duration Config::* period, Duration Config::* timeout,
                    const NodeSettings& given, std::string_view flapping) {
  if (!given.has(period)) config.*period = std::min(config.*period, config.*timeout / 4);
  if (!given.has(timeout)) config.*timeout = 4 * config.*period;
  if (config.*timeout >= 2 * config.*period) return;
  throw SettingError("{} must be at least twice {} ({}), or {} would flap", setting_for(timeout),
                     setting_for(period), format_duration(config.*period), flapping);
}

Section pathvector_section() {
  using namespace syntax;
  using pathvector::Config;
  constexpr auto in = &NodeConfig::pathvector;
  return {
      .key = "pathvector",
      .title = "Path vector",
      .page = "path-vector.md",
      .routing = RoutingInfo{RouterConfig::max_cost, pathvector::longest_path, true},
      .settings = {{"--pathvector-update", "update", field(in, &Config::update, duration(25ms)),
                    "Between periodic updates"},
                   {"--pathvector-timeout", "timeout", field(in, &Config::timeout, duration(100ms)),
                    "Until a silent route is dropped", "4 updates"},
                   redistribute_setting("--pathvector-redistribute", in)},
      .resolve = [](SettingValues& values, const NodeSettings& given) {
        if (!given.routing().includes("pathvector")) return values.pathvector.reset();
        Config& config = switched_on(values.pathvector);
        resolve_timers(config, &Config::update, &Config::timeout, given, "routes");
        check_redistribution(config, given);
      }};
}

Section linkstate_section() {
  using namespace syntax;
  using linkstate::Config;
  constexpr auto in = &NodeConfig::linkstate;
  return {
      .key = "linkstate",
      .title = "Link state",
      .page = "link-state.md",
      .routing = RoutingInfo{RouterConfig::max_cost, pathvector::longest_path, true},
      .settings = {{"--linkstate-hello", "hello", field(in, &Config::hello, duration(10ms)),
                    "Between hellos"},
                   {"--linkstate-timeout", "timeout", field(in, &Config::timeout, duration(40ms)),
                    "Until a silent neighbour is dropped", "4 hellos"},
                   redistribute_setting("--linkstate-redistribute", in)},
      .resolve = [](SettingValues& values, const NodeSettings& given) {
        if (!given.routing().includes("linkstate")) return values.linkstate.reset();
        Config& config = switched_on(values.linkstate);
        resolve_timers(config, &Config::hello, &Config::timeout, given, "links");
        check_redistribution(config, given);
      }};
}

Section bfd_section() {
  using namespace syntax;
  constexpr auto in = &NodeConfig::bfd;
  return {.key = "bfd",
          .title = "BFD",
          .page = "rip.md#bfd",
          .suits_daemons = true,
          .settings = {{"--no-bfd", "", field(&IndirectSettings::uses_bfd, boolean()),
                        "Watch routing neighbours with BFD"},
                       {"--bfd-interval", "interval",
                        field(in, &bfd::Config::interval, duration(5ms, 60s)), "Between packets"},
                       {"--bfd-multiplier", "multiplier",
                        field(in, &bfd::Config::multiplier, integer<std::uint8_t>(1, 255)),
                        "How many packets may be missed"}},
          .resolve = [](SettingValues& values, const NodeSettings& /*given*/) {
            if (!values.uses_bfd) values.bfd.reset();
          }};
}

}  // namespace

std::vector<Section> routing_table() {
  return {routing_section(), rip_section(), pathvector_section(), linkstate_section(),
          bfd_section()};
}

}  // namespace vnet
