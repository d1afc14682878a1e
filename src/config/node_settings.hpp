#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/arguments.hpp"
#include "config/setting.hpp"

namespace vnet {

/// The settings that one node was given, parsed. A setting is named by its member, as in
/// `set(&rip::Config::update, 5s)`. What throws, throws `SettingError`.
class NodeSettings {
 public:
  /// From the options of `vnet node`. Throws.
  static NodeSettings from_options(const Arguments& options);
  /// For the lab's record and `check --json`. What was read keeps its spelling.
  Arguments to_options() const;

  /// Adds a value, or replaces it if the setting does not repeat. A flag's text is empty. Throws.
  void read(const Setting& setting, std::string_view text);
  void unset(const Setting& setting);
  /// The same for a value that needs no parsing.
  template <typename Owner, typename Member>
  NodeSettings& set(Member Owner::* member, const EntryOf<Member>& entry) {
    const Setting& setting = setting_for(member);
    const auto& typed = static_cast<const MemberField<Owner, Member>&>(*setting.field);
    note(setting, typed.print(entry));
    typed.put(entry, values_);
    return *this;
  }
  /// For every routing protocol that the node runs.
  void set_link_cost(const std::string& device, std::uint32_t cost);
  void set_passive(const std::string& device);

  bool has(const Setting& setting) const { return spelling_.contains(&setting); }
  template <typename Owner, typename Member>
  bool has(Member Owner::* member) const {
    return has(setting_for(member));
  }

  const ProcessConfig& process() const { return values_; }
  RoutingChoice routing() const;
  /// The least of its routing protocols' limits. A node without any has those of RIP.
  RoutingInfo routing_limits() const;
  bool redistributes(std::string_view source, std::string_view into) const;
  std::optional<mixnet::Address> mixnet_address() const;
  /// Each device that a setting names.
  std::vector<std::pair<const Setting*, std::string>> named_devices() const;

  /// Works out the defaults that depend on other settings, and reads the files of routes and keys.
  /// Throws.
  NodeConfig node_config() const;

 private:
  void note(const Setting& setting, std::string text);
  bool has_only_rip() const;

  SettingValues values_;
  /// Of the settings that were given.
  std::map<const Setting*, std::vector<std::string>> spelling_;
};

}  // namespace vnet
