#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"
#include "command/command.hpp"

namespace vnet {

/// A value for people: lists joined by commas, "yes" or "no", and "-" for nothing. Numbers are
/// written as in JSON.
template <typename T>
std::string cell_text(const T& value) {
  if constexpr (std::same_as<T, bool>) {
    return value ? "yes" : "no";
  } else if constexpr (std::convertible_to<T, std::string_view>) {
    return std::string(value);
  } else if constexpr (AddressType<T>) {
    return value.to_string();
  } else if constexpr (OptionalValue<T>) {
    return value ? cell_text(*value) : "-";
  } else if constexpr (ListOfValues<T>) {
    std::vector<std::string> items;
    for (const auto& item : value) items.push_back(cell_text(item));
    return items.empty() ? "-" : join(items, ",");
  } else {
    return to_json(value);
  }
}

/// The name and the `cell_text` of each field of a struct.
class NamedCells {
 public:
  template <typename T>
  static NamedValues<std::string> of(const T& value) {
    NamedCells cells;
    cells.flatten(value);
    return std::move(cells.cells_);
  }

  void operator()(std::string_view name, const auto& value) {
    cells_.emplace_back(name, cell_text(value));
  }
  template <typename T>
  void flatten(const T& group) {
    if constexpr (OptionalValue<T>) {
      if (group) flatten(*group);
    } else {
      inspect_fields(group, *this);
    }
  }

 private:
  NamedValues<std::string> cells_;
};

/// Rows in aligned columns.
class Table {
 public:
  explicit Table(std::vector<std::string> headings) : rows_{std::move(headings)} {}

  /// One value for each column.
  template <typename... Values>
  void add(const Values&... values) {
    add_cells({cell_text(values)...});
  }
  void add_cells(std::vector<std::string> cells);
  /// For a column that only some tables need: it goes if all its cells are "-".
  void drop_if_blank(std::string_view heading);

  bool is_empty() const { return rows_.size() == 1; }
  void say(const Invocation& call) const;

 private:
  std::vector<std::vector<std::string>> rows_;  ///< The first holds the headings.
};

}  // namespace vnet
