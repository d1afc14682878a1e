#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "config/field.hpp"

/// The settings table. Each row describes one setting of a node, and the options of `vnet node`,
/// the keys of a lab file, their errors, the man page, the reference page and the JSON Schema are
/// all made from the rows.
///
///   node_table, routing_table, mixnet_table   the rows, in sections
///   syntax, field                             how a value is written, and where it is kept
///   node_settings                             the values that one node was given
namespace vnet {

class NodeSettings;
struct Section;

struct Setting {
  std::string_view flag;
  /// In its section's table of a lab file. Empty if it is only an option.
  std::string_view key;
  std::shared_ptr<const Field> field;
  /// For a boolean, it says what `true` does.
  std::string_view help;
  /// The default in words, where the member's initial value does not tell it.
  std::string_view otherwise;
  /// The page of the manual that explains it, if not its section's.
  std::string_view page;
  std::string_view short_flag;
  /// Its section suits BIRD and FRR, but it does not.
  bool is_for_vnet_only = false;
  const Section* section = nullptr;

  bool is_boolean() const { return field->info().type == ValueInfo::Type::boolean; }
  /// What a boolean's flag sets it to.
  bool flag_value() const { return !flag.starts_with("--no-"); }
  std::string default_text() const {
    return otherwise.empty() ? field->default_text() : std::string(otherwise);
  }
  /// The help of its flag, with the range and the default.
  std::string flag_help() const;
};

/// What the lab must know about a routing protocol.
struct RoutingInfo {
  std::uint32_t max_cost = 0;
  /// How far away a network can be, at a cost of 1 for each link.
  std::uint32_t max_hops = 0;
  bool has_router_id = false;
};

/// The settings of one subject.
struct Section {
  /// Its table in a lab file. Empty if its keys stand in the node's own table.
  std::string_view key;
  std::string_view title;
  std::string_view page;
  /// Set for a routing protocol, which `--routing` calls by the section's key.
  std::optional<RoutingInfo> routing;
  /// A routing daemon is configured from it too.
  bool suits_daemons = false;
  std::vector<Setting> settings;
  /// Derives the defaults that depend on other settings, refuses conflicts, and switches the
  /// section's protocol on or off. The sections are resolved in order.
  void (*resolve)(SettingValues& values, const NodeSettings& given) = nullptr;
};

const std::vector<Section>& settings_table();
/// Null if there is none.
const Setting* find_setting(std::string_view flag);
bool is_routing_protocol(std::string_view name);
/// What `--routing` takes: the protocols, and "static".
std::vector<std::string> routing_names();

/// The row that a member belongs to. Every member that is asked for must have one.
template <typename Owner, typename Member>
const Setting& setting_for(Member Owner::* member) {
  for (const Section& section : settings_table()) {
    for (const Setting& setting : section.settings) {
      const auto* typed = dynamic_cast<const MemberField<Owner, Member>*>(setting.field.get());
      if (typed != nullptr && typed->is_for(member)) return setting;
    }
  }
  throw std::logic_error("a member has no row in the settings table");
}

/// A value that is wrong, or settings that do not go together. Each argument that is a `Setting`
/// is named by its flag in `what`, and by its key in `in_lab_file`.
class SettingError : public Error {
 public:
  template <typename... Args>
  explicit SettingError(std::string_view format, const Args&... args)
      : Error("{}", fmt::format(fmt::runtime(format), as_flag(args)...)),
        in_lab_file_(fmt::format(fmt::runtime(format), as_key(args)...)) {
    (note(args), ...);
  }

  const std::string& in_lab_file() const { return in_lab_file_; }
  /// In the order in which the message names them.
  const std::vector<const Setting*>& settings() const { return settings_; }

 private:
  static std::string as_flag(const Setting& setting) { return std::string(setting.flag); }
  static std::string as_key(const Setting& setting) {
    return std::string(setting.key.empty() ? setting.flag : setting.key);
  }
  void note(const Setting& setting) { settings_.push_back(&setting); }

  template <typename T>
  static std::string as_flag(const T& other) {
    return fmt::to_string(other);
  }
  template <typename T>
  static std::string as_key(const T& other) {
    return fmt::to_string(other);
  }
  template <typename T>
  void note(const T& /*other*/) {}

  std::string in_lab_file_;
  std::vector<const Setting*> settings_;
};

}  // namespace vnet
