#pragma once

#include <string>
#include <string_view>

#include "config/node_settings.hpp"

namespace vnet {

inline NodeSettings settings_from(const Arguments::Values& options) {
  return NodeSettings::from_options(Arguments(options));
}

inline NodeConfig node_config_from(const Arguments& options) {
  return NodeSettings::from_options(options).node_config();
}

/// Changes a node's settings by their flags, as a user would write them.
class OptionWriter {
 public:
  explicit OptionWriter(NodeSettings& settings) : settings_(settings) {}

  OptionWriter& add(std::string_view flag, const std::string& text) {
    settings_.read(setting_with(flag), text);
    return *this;
  }
  OptionWriter& set(std::string_view flag, const std::string& text) {
    settings_.unset(setting_with(flag));
    return add(flag, text);
  }
  void clear() { settings_ = {}; }

 private:
  static const Setting& setting_with(std::string_view flag) {
    if (const Setting* setting = find_setting(flag)) return *setting;
    throw Error("there is no option {}", flag);
  }

  NodeSettings& settings_;
};

}  // namespace vnet
