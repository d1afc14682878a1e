#pragma once

#include <map>
#include <string>
#include <vector>

#include "formats/toml_value.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Turns the tables of a lab file that describe a node into its kind and its options.
class NodeSettings {
 public:
  /// A node's own table is read after `[defaults]`. Each may be null.
  NodeSettings(const TomlValue* defaults, const TomlValue* own);

  /// Those of a node's own table, or else of `[defaults]`.
  static const std::vector<std::string>& keys(bool is_own);
  /// Those of a table such as `rip`. Empty if there is no such table.
  static std::vector<std::string> keys_of_group(std::string_view group);
  /// The first such table that has the key.
  static std::optional<std::string_view> group_of(std::string_view key);

  /// A node in the mixnet that has no address yet gets "--mixnet" with an empty one.
  void apply_to(Topology::Node& node, const Topology& topology) const;
  /// Throws, with the line and the file's spelling, if `vnet node` would refuse the options.
  void check(const Arguments& options) const;
  /// Set if the node cannot do what it is given: a host a protocol, or a daemon its timers.
  std::optional<std::string> warning(const Arguments& options) const;
  /// The value that set an option. Null if none did.
  const TomlValue* origin(const std::string& option) const;

 private:
  void read(const TomlValue& table, bool is_own);
  std::string protocol() const;
  void read_options(const TomlValue& table, std::string_view group);
  void set(const std::string& option, const TomlValue& origin, std::vector<std::string> values);

  NodeKind kind_ = NodeKind::vnet;
  std::string routing_ = "rip";
  bool wants_irc_ = false;
  std::optional<bool> forwards_;
  std::optional<bool> wants_bfd_;
  std::string daemon_config_;
  const TomlValue* own_routing_ = nullptr;
  const TomlValue* machine_ = nullptr;
  const TomlValue* program_ = nullptr;
  Arguments::Values options_;
  std::map<std::string, const TomlValue*> origins_;
};

}  // namespace vnet
