#include "config/node_settings.hpp"

#include <algorithm>

namespace vnet {

NodeSettings NodeSettings::from_options(const Arguments& options) {
  NodeSettings settings;
  for (const auto& [flag, texts] : options.values()) {
    const Setting* setting = find_setting(flag);
    if (setting == nullptr || texts.empty()) continue;
    if (!setting->field->repeats()) {
      settings.read(*setting, texts.back());
      continue;
    }
    for (const std::string& text : texts) settings.read(*setting, text);
  }
  return settings;
}

Arguments NodeSettings::to_options() const {
  Arguments::Values options;
  for (const auto& [setting, texts] : spelling_) options.emplace(setting->flag, texts);
  return Arguments(std::move(options));
}

void NodeSettings::read(const Setting& setting, std::string_view text) {
  if (setting.is_boolean()) text = setting.flag_value() ? "true" : "false";
  if (const auto parsed = setting.field->read(text, values_); !parsed)
    throw SettingError("{}: {}", setting, parsed.error());
  note(setting, std::string(text));
}

void NodeSettings::unset(const Setting& setting) {
  if (spelling_.erase(&setting) > 0) setting.field->reset(values_);
}

void NodeSettings::note(const Setting& setting, std::string text) {
  if (!setting.field->repeats()) spelling_.erase(&setting);
  if (!setting.is_boolean()) {
    spelling_[&setting].push_back(std::move(text));
  } else if (text != setting.field->default_text()) {
    spelling_[&setting].emplace_back();
  }
}

/// RIP has options of its own for these, which `check --json` has to go on showing.
bool NodeSettings::has_only_rip() const {
  return routing().is_static() || routing() == RoutingChoice{{"rip"}};
}

void NodeSettings::set_link_cost(const std::string& device, std::uint32_t cost) {
  if (has_only_rip()) {
    set(&rip::Config::costs, {device, cost});
  } else {
    set(&RouterConfig::costs, {device, cost});
  }
}

void NodeSettings::set_passive(const std::string& device) {
  if (has_only_rip()) {
    set(&rip::Config::passive, device);
  } else {
    set(&RouterConfig::passive, device);
  }
}

RoutingChoice NodeSettings::routing() const {
  if (values_.routes_dynamically || has(&IndirectSettings::routing)) return values_.routing;
  return {};
}

RoutingInfo NodeSettings::routing_limits() const {
  const RoutingChoice choice = routing();
  RoutingInfo limits{.max_cost = UINT32_MAX, .max_hops = UINT32_MAX};
  for (const Section& section : settings_table()) {
    const bool counts = choice.is_static() ? section.key == "rip" : choice.includes(section.key);
    if (!section.routing || !counts) continue;
    limits.max_cost = std::min(limits.max_cost, section.routing->max_cost);
    limits.max_hops = std::min(limits.max_hops, section.routing->max_hops);
    limits.has_router_id |= section.routing->has_router_id;
  }
  return limits;
}

bool NodeSettings::redistributes(std::string_view source, std::string_view into) const {
  for (const auto& [setting, texts] : spelling_) {
    if (setting->key == "redistribute" && setting->section->key == into)
      return std::ranges::find(texts, source, lowercase) != texts.end();
  }
  return false;
}

std::optional<mixnet::Address> NodeSettings::mixnet_address() const {
  static const Setting& address = setting_for(&mixnet::Config::address);
  if (!values_.mixnet || !has(address)) return std::nullopt;
  return values_.mixnet->address;
}

std::vector<std::pair<const Setting*, std::string>> NodeSettings::named_devices() const {
  std::vector<std::pair<const Setting*, std::string>> devices;
  for (const Section& section : settings_table()) {
    if (section.routing && !routing().includes(section.key)) continue;
    for (const Setting& setting : section.settings) {
      if (!setting.field->info().names_device || !has(setting)) continue;
      const bool has_value = split_once(setting.field->info().placeholder, '=').second.has_value();
      for (const std::string_view text : spelling_.at(&setting))
        devices.emplace_back(&setting, has_value ? split_once(text, '=').first : text);
    }
  }
  return devices;
}

NodeConfig NodeSettings::node_config() const {
  SettingValues values = values_;
  for (const Section& section : settings_table()) section.resolve(values, *this);
  return std::move(static_cast<NodeConfig&>(values));
}

}  // namespace vnet
