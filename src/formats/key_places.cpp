#include "formats/key_places.hpp"

#include "formats/lab_file_keys.hpp"

namespace vnet::key_places {
namespace {

bool is_key_of(std::string_view table, const std::string& key) {
  return lab_file_keys().at(table).find(key) != nullptr;
}

bool is_top_level(const std::string& key) { return lab_file_keys().find(key) != nullptr; }

/// The first of a node's tables, such as `rip`, that has the key. Null if none has.
const FileKey* node_table_with(const std::string& key) {
  for (const FileKey& table : lab_file_keys().at("defaults").members) {
    if (table.find(key) != nullptr) return &table;
  }
  return nullptr;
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
  if (is_top_level(key)) fail_below_heading(value, heading);
  if (is_key_of("links", key))
    value.fail("{} is a key of a link; give it to each link that needs it", key);
  if (is_key_of("steps", key)) value.fail("{} is a key of a step; put it under [[steps]]", key);
  if (is_key_of("defaults", key))
    value.fail("{} is a key of nodes; put it under [defaults] or [nodes.NAME]", key);
  if (is_key_of("nodes", key))
    value.fail("{} differs from node to node; put it under [nodes.NAME]", key);
  if (const FileKey* table = node_table_with(key))
    value.fail("{0} belongs to {1}; write {1} = {{ {0} = ... }} under [defaults] or [nodes.NAME]",
               key, table->name);
}

void check_table(const TomlValue& table, const std::string& heading, const FileKey& keys) {
  if (!table.is_table()) return;
  for (const TomlValue& value : table.members()) {
    if (keys.find(value.known_key()) == nullptr) point_to_its_place(value, heading);
  }
}

void check_node_table(const TomlValue& table, const std::string& path, bool is_own) {
  check_table(table, '[' + path + ']', lab_file_keys().at(is_own ? "nodes" : "defaults"));
  if (!table.is_table()) return;
  for (const TomlValue& group : table.members()) {
    const FileKey* keys = lab_file_keys().at("defaults").find(group.known_key());
    if (keys == nullptr || keys->members.empty() || !group.is_table()) continue;
    for (const TomlValue& value : group.members()) {
      // A key of another group is most likely a slip, which a suggestion mends.
      const std::string key = value.known_key();
      if (node_table_with(key) == nullptr)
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
    if (!value.is_table() && is_top_level(value.known_key()))
      fail_below_heading(value, '[' + key + ']');
  }
  return list->members();
}

}  // namespace

void refuse_misplaced(const TomlValue& root) {
  check_table(root, "", lab_file_keys());
  if (const TomlValue* defaults = root.find("defaults"))
    check_node_table(*defaults, "defaults", false);
  for (const TomlValue& node : named_tables(root, "nodes"))
    check_node_table(node, "nodes." + node.key(), true);
  for (const TomlValue& machine : named_tables(root, "machines")) {
    for (const TomlValue& value : machine.members()) {
      if (is_top_level(value.known_key()))
        fail_below_heading(value, fmt::format("[machines.{}]", machine.key()));
    }
  }
  for (const std::string key : {"links", "steps"}) {
    const TomlValue* list = root.find(key);
    if (list == nullptr) continue;
    for (const TomlValue& table : list->items())
      check_table(table, "[[" + key + "]]", lab_file_keys().at(key));
  }
}

}  // namespace vnet::key_places
