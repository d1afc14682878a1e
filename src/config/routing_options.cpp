#include "config/routing_options.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "base/text_file.hpp"
#include "base/units.hpp"
#include "rip/authenticator.hpp"

namespace vnet {
namespace {

std::optional<Ipv4Address> address_from(const Arguments& options, std::string_view option) {
  if (!options.has(option)) return std::nullopt;
  return Arguments::require(option, Ipv4Address::parse(options.text(option)));
}

std::map<std::string, std::uint32_t> costs_from(const Arguments& options, std::string_view option,
                                                std::uint32_t max) {
  std::map<std::string, std::uint32_t> costs;
  for (const std::string& text : options.all(option)) {
    const auto [device, cost] = split_once(text, '=');
    if (!cost) throw Error("{}: {} is not DEVICE=COST", option, quote(text));
    costs[std::string(device)] =
        static_cast<std::uint32_t>(Arguments::require(option, parse_number(*cost, 1, max)));
  }
  return costs;
}

void read_timers(const Arguments& options, rip::Config& config) {
  // Timers that are not given keep the dialect's proportions to the one that is.
  const int fifths = config.dialect == rip::Dialect::brown ? 12 : 30;
  const Duration timeout = options.duration_or("--rip-timeout", config.timeout, 20ms);
  config.update =
      options.duration_or("--rip-update", std::min(config.update, timeout * 5 / fifths), 10ms);
  config.timeout = options.has("--rip-timeout") ? timeout : config.update * fifths / 5;
  config.garbage = options.duration_or("--rip-garbage", 4 * config.update, 10ms);
  if (config.timeout <= config.update * 7 / 6) {
    throw Error("--rip-timeout must be more than 7/6 of --rip-update ({}), or routes would flap",
                format_duration(config.update));
  }
}

/// "ID=SECRET" or "SECRET". No error repeats the secret.
Result<rip::Key> parse_key(std::string_view text, const rip::AlgorithmInfo& algorithm) {
  rip::Key key{.secret = std::string(text)};
  const auto [id, secret] = split_once(text, '=');
  if (secret && algorithm.algorithm != rip::Algorithm::password && parse_number(id, 0, 1'000'000)) {
    const auto number = parse_number(id, 0, 255);
    if (!number) return failure("a key's id is from 0 to 255");
    key = {static_cast<std::uint8_t>(*number), std::string(*secret)};
  }
  if (key.secret.empty() || key.secret.size() > algorithm.size) {
    return failure("a key for {} has 1 to {} bytes, and this has {}", algorithm.name,
                   algorithm.size, key.secret.size());
  }
  return key;
}

void read_key_file(const std::string& path, const rip::AlgorithmInfo& algorithm,
                   std::vector<rip::Key>& keys) {
  const TextFile file = Arguments::require("--rip-key-file", TextFile::read(path));
  std::size_t number = 0;
  for (const std::string_view line : file.lines()) {
    ++number;
    if (trim(line).empty() || trim(line).starts_with('#')) continue;
    const auto key = parse_key(trim(line), algorithm);
    if (!key) throw Error("--rip-key-file: {}", file.describe(number, key.error()));
    keys.push_back(*key);
  }
}

std::optional<rip::Authentication> authentication_from(const Arguments& options) {
  if (!options.has("--rip-auth")) {
    for (const char* option : {"--rip-key", "--rip-key-file"}) {
      if (options.has(option)) throw Error("{} needs --rip-auth to name the algorithm", option);
    }
    return std::nullopt;
  }
  std::vector<std::string> names;
  for (const rip::AlgorithmInfo& known : rip::algorithms) names.emplace_back(known.name);
  const rip::AlgorithmInfo& algorithm =
      rip::info_of(options.choice_or("--rip-auth", rip::Algorithm{}, names));
  rip::Authentication authentication{algorithm.algorithm};
  std::vector<rip::Key>& keys = authentication.keys;
  for (const std::string& text : options.all("--rip-key"))
    keys.push_back(Arguments::require("--rip-key", parse_key(text, algorithm)));
  for (const std::string& path : options.all("--rip-key-file"))
    read_key_file(path, algorithm, keys);
  if (keys.empty()) throw Error("--rip-auth needs a key: give --rip-key");
  for (const rip::Key& key : keys) {
    if (algorithm.algorithm == rip::Algorithm::password ||
        std::ranges::count(keys, key.id, &rip::Key::id) == 1)
      continue;
    throw Error("--rip-key: two keys have the id {}; write them as ID=SECRET", key.id);
  }
  return authentication;
}

}  // namespace

rip::Config rip_config_from(const Arguments& options) {
  rip::Config config;
  config.dialect = options.choice_or("--rip-dialect", config.dialect, {"v2", "pku", "brown"});
  if (config.dialect == rip::Dialect::pku) config.split_horizon = rip::SplitHorizon::off;
  if (config.dialect != rip::Dialect::v2) {
    config.update = 5s;
    config.repeats = 0;
    if (options.has("--rip-auth")) throw Error("--rip-auth needs the dialect v2");
  }
  read_timers(options, config);
  config.split_horizon =
      options.choice_or("--split-horizon", config.split_horizon, {"poison", "plain", "off"});
  config.pacing = options.choice_or("--rip-triggered", config.pacing, {"fast", "rfc", "off"});
  // Fast repair needs requests and triggered updates, and would hide what split horizon is for.
  config.fast_repair = !options.has("--no-fast-repair") && config.dialect != rip::Dialect::pku &&
                       config.pacing != rip::Pacing::off &&
                       config.split_horizon != rip::SplitHorizon::off;

  config.costs = costs_from(options, "--rip-cost", 15);
  config.passive.insert(options.all("--rip-passive").begin(), options.all("--rip-passive").end());
  config.redistributes_static = options.has("--redistribute-static");
  config.static_tag = static_cast<std::uint16_t>(options.number_or("--rip-tag", 0, 0, 65535));
  if (config.static_tag != 0 && !config.redistributes_static)
    throw Error("--rip-tag needs --redistribute-static");
  config.kept_address = address_from(options, "--keep-address");
  config.authentication = authentication_from(options);
  return config;
}

pathvector::Config pathvector_config_from(const Arguments& options) {
  pathvector::Config config;
  const Duration timeout = options.duration_or("--pathvector-timeout", config.timeout, 100ms);
  config.update =
      options.duration_or("--pathvector-update", std::min(config.update, timeout / 4), 25ms);
  config.timeout = options.has("--pathvector-timeout") ? timeout : 4 * config.update;
  if (config.timeout < 2 * config.update) {
    throw Error(
        "--pathvector-timeout must be at least twice --pathvector-update ({}), or routes would "
        "flap",
        format_duration(config.update));
  }
  return config;
}

linkstate::Config linkstate_config_from(const Arguments& options) {
  linkstate::Config config;
  const Duration timeout = options.duration_or("--linkstate-timeout", config.timeout, 40ms);
  config.hello =
      options.duration_or("--linkstate-hello", std::min(config.hello, timeout / 4), 10ms);
  config.timeout = options.has("--linkstate-timeout") ? timeout : 4 * config.hello;
  if (config.timeout < 2 * config.hello) {
    throw Error(
        "--linkstate-timeout must be at least twice --linkstate-hello ({}), or links would flap",
        format_duration(config.hello));
  }
  return config;
}

RouterConfig router_config_from(const Arguments& options) {
  const std::vector<std::string>& passive = options.all("--passive");
  return {address_from(options, "--router-id"),
          costs_from(options, "--cost", RouterConfig::max_cost),
          {passive.begin(), passive.end()},
          address_from(options, "--keep-address")};
}

bfd::Config bfd_config_from(const Arguments& options) {
  const bfd::Config defaults;
  return {options.duration_or("--bfd-interval", defaults.interval, 5ms, 60s),
          static_cast<std::uint8_t>(
              options.number_or("--bfd-multiplier", defaults.multiplier, 1, 255))};
}

}  // namespace vnet
