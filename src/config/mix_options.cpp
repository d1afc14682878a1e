#include "config/mix_options.hpp"

#include "base/text.hpp"
#include "base/units.hpp"
#include "config/options.hpp"
#include "ip/ipv4_header.hpp"

namespace vnet {
namespace {

std::uint16_t link_cost(std::string_view option, std::string_view text) {
  return static_cast<std::uint16_t>(Arguments::require(option, parse_number(text, 0, 65535)));
}

void read_strategy(const Arguments& options, mixnet::Config& config) {
  using mixnet::Strategy;
  config.strategy =
      options.choice_or("--mix-strategy", config.strategy,
                        {mixnet::strategy_names.begin(), mixnet::strategy_names.end()});
  const mixnet::Config defaults;
  config.mixing_factor = options.number_or("--mixing", 1, 1, mixnet::max_mixing_factor);
  if (options.has("--mix-flush")) config.flush_after = options.duration_or("--mix-flush", 0s, 1ms);
  config.delay = options.duration_or("--mix-delay", config.delay, 1ms, 1min);
  config.pool_size = options.number_or("--mix-pool", config.pool_size, 0, 1000);

  // A setting of another strategy would do nothing, which is right only for its default.
  const auto require = [](const char* option, bool is_default, bool suits, const char* strategy) {
    if (!is_default && !suits) throw Error("{} needs --mix-strategy {}", option, strategy);
  };
  const bool is_threshold = config.strategy == Strategy::threshold;
  require("--mixing", config.mixing_factor == defaults.mixing_factor, is_threshold, "threshold");
  require("--mix-flush", config.flush_after == defaults.flush_after, is_threshold, "threshold");
  require("--mix-pool", config.pool_size == defaults.pool_size, config.strategy == Strategy::pool,
          "pool");
  require("--mix-delay", config.delay == defaults.delay, !is_threshold, "pool or poisson");
}

/// A packet for the longest route takes milliseconds to make, which limits the rate.
std::optional<Duration> cover_interval(const std::string& text) {
  const auto [count, unit] = split_once(text, '/');
  const auto packets = parse_number(trim(count), 0, 6000);
  const auto period = parse_duration(fmt::format("1{}", trim(unit.value_or(""))));
  if (!packets || !period || *period < 10ms * *packets)
    throw Error("--mix-cover: {} is not a rate like 20/s or 30/min, up to 100/s", quote(text));
  if (*packets == 0) return std::nullopt;
  return *period / static_cast<int>(*packets);
}

}  // namespace

mixnet::Config mixnet_config_from(const Arguments& options) {
  mixnet::Config config;
  config.address = static_cast<mixnet::Address>(options.number("--mixnet", 0, mixnet::max_address));
  read_strategy(options, config);
  if (options.has("--mix-cover"))
    config.cover_interval = cover_interval(options.text("--mix-cover"));
  config.random_routing = options.has("--random-routing");
  config.hello = options.duration_or("--mix-hello", config.hello, 1ms, 1h);
  config.reelection = options.duration_or("--mix-reelection", 10 * config.hello, 3 * config.hello);

  config.ip_protocol =
      static_cast<std::uint8_t>(options.number_or("--mix-protocol", config.ip_protocol, 0, 254));
  if (config.ip_protocol == ip_protocol::icmp || config.ip_protocol == ip_protocol::tcp ||
      config.ip_protocol == ip_protocol::udp) {
    throw Error("--mix-protocol: {} belongs to ICMP, TCP or UDP", config.ip_protocol);
  }
  for (const std::string& text : options.all("--mix-cost")) {
    const auto [device, cost] = split_once(text, '=');
    if (!cost) throw Error("--mix-cost: {} is not DEVICE=COST", quote(text));
    config.costs[std::string(device)] = link_cost("--mix-cost", *cost);
  }
  for (const std::string& text : options.all("--mix-neighbor")) {
    const auto [address, cost] = split_once(text, '=');
    config.distant_neighbors.push_back({unicast_address("--mix-neighbor", address),
                                        link_cost("--mix-neighbor", cost.value_or("1"))});
  }
  if (config.distant_neighbors.size() > mixnet::max_ports) {
    throw Error("--mix-neighbor: the limit is {} ports", mixnet::max_ports);
  }
  return config;
}

}  // namespace vnet
