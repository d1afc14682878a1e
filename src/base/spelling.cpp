#include "base/spelling.hpp"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "base/text.hpp"

namespace vnet {

std::size_t typing_distance(std::string_view a, std::string_view b) {
  constexpr std::size_t longest = 64;
  const std::string from = lowercase(a.substr(0, longest));
  const std::string to = lowercase(b.substr(0, longest));
  std::vector<std::size_t> table((from.size() + 1) * (to.size() + 1));
  const auto cell = [&](std::size_t i, std::size_t j) -> std::size_t& {
    return table[i * (to.size() + 1) + j];
  };
  for (std::size_t i = 0; i <= from.size(); ++i) {
    for (std::size_t j = 0; j <= to.size(); ++j) {
      cell(i, j) = i + j;
      if (i == 0 || j == 0) continue;
      cell(i, j) = std::min({cell(i - 1, j) + 1, cell(i, j - 1) + 1,
                             cell(i - 1, j - 1) + (from[i - 1] == to[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        cell(i, j) = std::min(cell(i, j), cell(i - 2, j - 2) + 1);
      }
    }
  }
  return table.back();
}

std::string suggestion(std::string_view word, std::span<const std::string> choices) {
  if (choices.empty()) return "there is none";
  const auto distance = [&](const std::string& choice) { return typing_distance(word, choice); };
  const std::string& nearest = *std::ranges::min_element(choices, {}, distance);
  const std::size_t least = distance(nearest);
  if (least <= 1 + word.size() / 4 && std::ranges::count(choices, least, distance) == 1) {
    return fmt::format("did you mean {}?", quote(nearest));
  }
  const std::size_t shown = std::min<std::size_t>(choices.size(), 24);
  return fmt::format("choose from {}{}", join(choices.first(shown), ", "),
                     shown < choices.size() ? ", ..." : "");
}

Result<std::size_t> parse_choice(std::string_view text, std::span<const std::string> choices) {
  const auto word = std::ranges::find(choices, lowercase(text));
  if (word == choices.end())
    return failure("{} is not known; {}", quote(text), suggestion(text, choices));
  return static_cast<std::size_t>(word - choices.begin());
}

}  // namespace vnet
