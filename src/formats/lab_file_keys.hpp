#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "config/setting.hpp"

namespace vnet {

/// A key of a lab file, with the keys below it. The reader's checks, the JSON Schema and the
/// reference page all go by this tree. The keys of a node come from the settings table.
struct FileKey {
  enum class Shape : std::uint8_t {
    value,
    values,            ///< One value, or a list.
    values_by_name,    ///< A table from names to values.
    value_or_by_name,  ///< One value, or such a table.
    table,             ///< Of its members.
    table_or_switch,   ///< The same, or true or false.
    tables,            ///< A list of such tables.
    tables_by_name,
  };

  std::string name;
  std::string help;
  std::string default_text;
  ValueInfo value;
  Shape shape = Shape::value;
  std::vector<FileKey> members;
  /// The page of the manual that explains it.
  std::string page;
  bool is_required = false;
  /// Null unless it stands for an option of `vnet node`.
  const Setting* setting = nullptr;

  /// Null if it has no such member.
  const FileKey* find(std::string_view member) const;
  /// Throws `std::logic_error` instead.
  const FileKey& at(std::string_view member) const;
  std::vector<std::string> member_names() const;
};

/// The file as a whole.
const FileKey& lab_file_keys();

}  // namespace vnet
