#include "command/table_text.hpp"

#include <algorithm>
#include <stdexcept>

namespace vnet {

void Table::add_cells(std::vector<std::string> cells) {
  if (cells.size() != rows_.front().size())
    throw std::logic_error("a row must have a cell for each heading");
  for (std::string& cell : cells) cell = printable(cell);
  rows_.push_back(std::move(cells));
}

void Table::drop_if_blank(std::string_view heading) {
  const auto column = std::ranges::find(rows_.front(), heading) - rows_.front().begin();
  const auto is_blank = [&](const std::vector<std::string>& row) {
    return row.at(static_cast<std::size_t>(column)) == "-";
  };
  if (!std::all_of(rows_.begin() + 1, rows_.end(), is_blank)) return;
  for (std::vector<std::string>& row : rows_) row.erase(row.begin() + column);
}

void Table::say(const Invocation& call) const {
  constexpr std::size_t gap = 2;
  std::vector<std::size_t> widths(rows_.front().size());
  for (const std::vector<std::string>& row : rows_) {
    for (std::size_t column = 0; column < row.size(); ++column)
      widths[column] = std::max(widths[column], row[column].size() + gap);
  }
  for (const std::vector<std::string>& row : rows_) {
    std::string line;
    for (std::size_t column = 0; column < row.size(); ++column) {
      line += row[column];
      if (column + 1 < row.size()) line.append(widths[column] - row[column].size(), ' ');
    }
    call.say("{}", line);
  }
}

}  // namespace vnet
