#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "formats/toml_value.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// The tables of a lab file that describe one node. What throws names the file and the line.
class NodeTables {
 public:
  /// A node's own table is read after `[defaults]`. Each may be null.
  NodeTables(const TomlValue* defaults, const TomlValue* own);

  /// All but the mixnet's settings, which may depend on other nodes.
  void apply_to(Topology::Node& node, const Topology& topology) const;

  bool wants_mixnet() const { return wants_mixnet_ && kind_->runs_vnet; }
  /// Null if one is to be chosen.
  const TomlValue* mixnet_address() const;
  /// `address_of` turns the name of a distant neighbour into its address.
  void apply_mixnet_to(Topology::Node& node,
                       const std::function<Ipv4Address(const std::string&)>& address_of) const;

  /// Throws if the node's settings do not go together, or its kind cannot follow them.
  void check(const NodeSettings& settings) const;
  /// Set if the node cannot do what it is given: a host a protocol, or a daemon its timers.
  std::optional<std::string> warning(const NodeSettings& settings) const;

 private:
  struct Given {
    const TomlValue* origin = nullptr;
    /// Empty if it takes back what `[defaults]` gave.
    std::vector<std::string> texts;
    bool is_own = false;
  };

  void read(const TomlValue& table, bool is_own);
  void read_section(const Section& section, const TomlValue& table, bool is_own);
  void read_switches(const TomlValue& table);
  bool is_host() const { return !kind_->runs_vnet && !kind_->daemon; }
  bool can_run_bfd() const { return kind_->daemon ? kind_->daemon->has_bfd : kind_->runs_vnet; }
  /// The protocols whose tables apply. A daemon runs RIP whatever the default is.
  RoutingChoice configured_protocols() const;
  bool applies(const Setting& setting) const;
  bool names_absent_protocol(const Setting& setting, const std::string& text) const;
  void refuse_unsuitable_keys(const TomlValue& own) const;
  void refuse_unsuitable_keys(const TomlValue& own, const Section& section) const;
  void refuse_unless(bool suits, const TomlValue& own, std::string_view key) const;
  [[noreturn]] void fail(const SettingError& error) const;

  const TomlValue* defaults_;
  const TomlValue* own_;
  const NodeKind* kind_ = vnet_kind();
  RoutingChoice routing_ = IndirectSettings{}.routing;
  bool wants_irc_ = false;
  bool wants_mixnet_ = false;
  IrcSettings irc_;
  std::optional<bool> forwards_;
  std::optional<bool> wants_bfd_;
  std::string daemon_config_;
  const TomlValue* own_routing_ = nullptr;
  const TomlValue* machine_ = nullptr;
  const TomlValue* program_ = nullptr;
  std::map<const Setting*, Given> given_;
};

}  // namespace vnet
