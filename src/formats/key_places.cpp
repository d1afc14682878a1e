#include "formats/key_places.hpp"

#include <algorithm>

#include "formats/node_settings.hpp"

namespace vnet::key_places {
namespace {

bool is_among(const std::vector<std::string>& keys, const std::string& key) {
  return std::ranges::find(keys, key) != keys.end();
}

[[noreturn]] void fail_below_heading(const TomlValue& value, const std::string& heading) {
  if (value.known_key() == "name")
    value.fail("{} takes no name; if this is the lab's, move it above the first heading", heading);
  value.fail("{} comes after the heading {}, and so is part of it; move it above the first heading",
             value.key(), heading);
}

/// For a key that the table does not take. Returns if no other table does either.
void point_to_its_place(const TomlValue& value, const std::string& heading) {
  const std::string key = value.known_key();
  if (is_among(of_file(), key)) fail_below_heading(value, heading);
  if (is_among(of_link(), key))
    value.fail("{} is a key of a link; give it to each link that needs it", key);
  if (is_among(of_step(), key)) value.fail("{} is a key of a step; put it under [[steps]]", key);
  if (is_among(NodeSettings::keys(false), key))
    value.fail("{} is a key of nodes; put it under [defaults] or [nodes.NAME]", key);
  if (is_among(NodeSettings::keys(true), key))
    value.fail("{} differs from node to node; put it under [nodes.NAME]", key);
  if (const auto group = NodeSettings::group_of(key))
    value.fail("{0} belongs to {1}; write {1} = {{ {0} = ... }} under [defaults] or [nodes.NAME]",
               key, *group);
}

void check_table(const TomlValue& table, const std::string& heading,
                 const std::vector<std::string>& keys) {
  if (!table.is_table()) return;
  for (const TomlValue& value : table.members()) {
    if (!is_among(keys, value.known_key())) point_to_its_place(value, heading);
  }
}

void check_node_table(const TomlValue& table, const std::string& path, bool is_own) {
  check_table(table, '[' + path + ']', NodeSettings::keys(is_own));
  if (!table.is_table()) return;
  for (const TomlValue& group : table.members()) {
    const std::vector<std::string> keys = NodeSettings::keys_of_group(group.known_key());
    if (keys.empty() || !group.is_table()) continue;
    for (const TomlValue& value : group.members()) {
      // A key of another group is most likely a slip, which a suggestion mends.
      const std::string key = value.known_key();
      if (!is_among(keys, key) && !NodeSettings::group_of(key))
        point_to_its_place(value, fmt::format("[{}.{}]", path, group.key()));
    }
  }
}

/// The keys of [nodes] and [machines] are names, each for a table.
std::vector<TomlValue> named_tables(const TomlValue& root, const std::string& key) {
  const TomlValue* list = root.find(key);
  if (list == nullptr) return {};
  if (list->is_array())
    list->fail("{0} is a table of names, as in [{0}.NAME], and not a list", key);
  for (const TomlValue& value : list->members()) {
    if (!value.is_table() && is_among(of_file(), value.known_key()))
      fail_below_heading(value, '[' + key + ']');
  }
  return list->members();
}

}  // namespace

const std::vector<std::string>& of_file() {
  static const std::vector<std::string> keys{"name",  "machines", "defaults",
                                             "nodes", "links",    "steps"};
  return keys;
}

const std::vector<std::string>& of_link() {
  static const std::vector<std::string> keys{"between", "subnet",  "addresses", "delay",
                                             "jitter",  "loss",    "rate",      "mtu",
                                             "cost",    "passive", "mix_cost"};
  return keys;
}

const std::vector<std::string>& of_step() {
  static const std::vector<std::string> keys{"do", "within", "match", "fails", "wait"};
  return keys;
}

void refuse_misplaced(const TomlValue& root) {
  check_table(root, "", of_file());
  if (const TomlValue* defaults = root.find("defaults"))
    check_node_table(*defaults, "defaults", false);
  for (const TomlValue& node : named_tables(root, "nodes"))
    check_node_table(node, "nodes." + node.key(), true);
  for (const TomlValue& machine : named_tables(root, "machines")) {
    for (const TomlValue& value : machine.members()) {
      if (is_among(of_file(), value.known_key()))
        fail_below_heading(value, fmt::format("[machines.{}]", machine.key()));
    }
  }
  const auto check_list = [&](const std::string& key, const std::vector<std::string>& keys) {
    const TomlValue* list = root.find(key);
    if (list == nullptr) return;
    for (const TomlValue& table : list->items()) check_table(table, "[[" + key + "]]", keys);
  };
  check_list("links", of_link());
  check_list("steps", of_step());
}

}  // namespace vnet::key_places
