// The rows for the mixnet.

#include "config/node_settings.hpp"
#include "config/tables.hpp"
#include "ip/ipv4_header.hpp"
#include "rip/speaker.hpp"

namespace vnet {
namespace {

/// The mean time between packets, from their rate; zero for a rate of zero. A packet for the
/// longest route takes milliseconds to make, which limits the rate.
Syntax<Duration> cover_rate_syntax() {
  return {{.placeholder = "RATE", .range = "up to 100/s"},
          [](std::string_view text) -> Result<Duration> {
            const auto [count, unit] = split_once(text, '/');
            const auto packets = parse_number(trim(count), 0, 6000);
            const auto period = parse_duration(fmt::format("1{}", trim(unit.value_or(""))));
            if (!packets || !period || *period < 10ms * *packets)
              return failure("{} is not a rate like 20/s or 30/min, up to 100/s", quote(text));
            return *packets == 0 ? Duration{} : *period / static_cast<int>(*packets);
          },
          [](const Duration& interval) {
            if (interval == Duration{}) return std::string("0/s");
            if (1s % interval == Duration{}) return fmt::format("{}/s", 1s / interval);
            if (interval < 1min) return fmt::format("{}/min", 1min / interval);
            return fmt::format("{}/h", 1h / interval);
          }};
}

Syntax<mixnet::DistantNeighbor> distant_neighbor_syntax() {
  return {{.placeholder = "IP[=COST]"},
          [](std::string_view text) -> Result<mixnet::DistantNeighbor> {
            const auto [host, cost_text] = split_once(text, '=');
            const auto address = syntax::unicast_address().parse(host);
            if (!address) return tl::unexpected(address.error());
            const auto cost = parse_number(cost_text.value_or("1"), 0, UINT16_MAX);
            if (!cost) return tl::unexpected(cost.error());
            return mixnet::DistantNeighbor{*address, static_cast<std::uint16_t>(*cost)};
          },
          [](const mixnet::DistantNeighbor& neighbor) {
            return fmt::format("{}={}", neighbor.address, neighbor.cost);
          }};
}

/// A setting of another strategy would do nothing, which is right only for its default.
void check_strategy(const mixnet::Config& config) {
  using mixnet::Config;
  const auto require = [&](auto Config::* member, bool suits, std::string_view strategies) {
    if (suits || config.*member == Config{}.*member) return;
    throw SettingError("{} needs {} {}", setting_for(member), setting_for(&Config::strategy),
                       strategies);
  };
  const bool is_threshold = config.strategy == mixnet::Strategy::threshold;
  require(&Config::mixing_factor, is_threshold, "threshold");
  require(&Config::flush_after, is_threshold, "threshold");
  require(&Config::pool_size, config.strategy == mixnet::Strategy::pool, "pool");
  require(&Config::delay, !is_threshold, "pool or poisson");
}

void check_ip_protocol(const mixnet::Config& config, const std::optional<rip::Config>& rip) {
  const std::uint8_t number = config.ip_protocol;
  const Setting& setting = setting_for(&mixnet::Config::ip_protocol);
  if (number == ip_protocol::icmp || number == ip_protocol::tcp || number == ip_protocol::udp)
    throw SettingError("{}: {} belongs to ICMP, TCP or UDP", setting, number);
  if (rip && rip::ip_protocol_of(rip->dialect) == number) {
    const ValueInfo& dialects = setting_for(&rip::Config::dialect).field->info();
    throw SettingError("{}: {} belongs to the dialect {}", setting, number,
                       dialects.choices.at(static_cast<std::size_t>(rip->dialect)));
  }
}

void resolve_mixnet(SettingValues& values, const NodeSettings& given) {
  using mixnet::Config;
  if (!given.mixnet_address()) {
    const Setting& address = setting_for(&Config::address);
    for (const Setting& setting : address.section->settings) {
      if (given.has(setting)) throw SettingError("{} needs {} ADDRESS", setting, address);
    }
    return values.mixnet.reset();
  }
  Config& config = switched_on(values.mixnet);
  check_strategy(config);
  if (config.cover_interval == Duration{}) config.cover_interval.reset();
  if (!given.has(&Config::reelection)) config.reelection = 10 * config.hello;
  if (config.reelection < 3 * config.hello) {
    throw SettingError("{}: {} is not between {} and 24h", setting_for(&Config::reelection),
                       quote(format_duration(config.reelection)),
                       format_duration(3 * config.hello));
  }
  check_ip_protocol(config, values.rip);
  if (config.distant_neighbors.size() > mixnet::max_ports) {
    throw SettingError("{}: the limit is {} ports", setting_for(&Config::distant_neighbors),
                       mixnet::max_ports);
  }
}

}  // namespace

std::vector<Section> mixnet_table() {
  using namespace syntax;
  using mixnet::Config;
  constexpr auto in = &NodeConfig::mixnet;
  const std::vector<std::string> strategies(mixnet::strategy_names.begin(),
                                            mixnet::strategy_names.end());
  return {
      {.key = "mixnet",
       .title = "Mixnet",
       .page = "mixnet.md",
       .settings =
           {{"--mixnet", "address",
             field(in, &Config::address,
                   integer<mixnet::Address>(0, mixnet::max_address, "ADDRESS")),
             "Join the mixnet with this address",
             "no mixnet; in a lab, the lowest free one from 1"},
            {"--mix-strategy", "strategy",
             field(in, &Config::strategy, choice<mixnet::Strategy>("NAME", strategies)),
             "How packets are mixed", "", "mixnet.md#mixing"},
            {"--mixing", "mixing",
             field(in, &Config::mixing_factor, integer<std::size_t>(1, mixnet::max_mixing_factor)),
             "Packets in each batch"},
            {"--mix-flush", "flush", field(in, &Config::flush_after, duration(1ms)),
             "Release a batch this long after its first packet", "never"},
            {"--mix-delay", "delay", field(in, &Config::delay, duration(1ms, 1min)),
             "Between a pool's rounds, or the mean Poisson delay"},
            {"--mix-pool", "pool", field(in, &Config::pool_size, integer<std::size_t>(0, 1000)),
             "Packets that a pool keeps back"},
            {"--mix-key", "", field(&ProcessConfig::mix_key_file, name("FILE")),
             "The secret key for onion packets, from `vnet mix keygen`", "", "onion.md#keys"},
            {"--mix-directory", "", field(&ProcessConfig::mix_directory_files, text("FILE")),
             "The nodes' public keys"},
            {"--mix-cover", "cover", field(in, &Config::cover_interval, cover_rate_syntax()),
             "Start onion packets at this rate, real or cover, as in 20/s or 30/min"},
            {"--random-routing", "random_routing", field(in, &Config::random_routing, boolean()),
             "Send mixnet packets along random detours"},
            {"--mix-neighbor", "neighbors",
             field(in, &Config::distant_neighbors, distant_neighbor_syntax()),
             "A port to a distant node, which must name this one too; a lab file may give its name",
             "", "mixnet.md#overlays"},
            {"--mix-cost", "", field(in, &Config::costs, device_cost<std::uint16_t>(0, UINT16_MAX)),
             "The cost of leaving by this device", "1"},
            {"--mix-hello", "hello", field(in, &Config::hello, duration(1ms, 1h)),
             "Between the root's hellos"},
            {"--mix-reelection", "reelection", field(in, &Config::reelection, duration(3ms)),
             "Until a silent neighbour is given up, at least 3 hellos", "10 hellos"},
            {"--mix-protocol", "protocol",
             field(in, &Config::ip_protocol, integer<std::uint8_t>(0, 254)),
             "The mixnet's IP protocol number"}},
       .resolve = resolve_mixnet}};
}

}  // namespace vnet
