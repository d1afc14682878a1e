#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace vnet {

/// How many letters must be added, removed, replaced or swapped with the next, ignoring case.
std::size_t typing_distance(std::string_view a, std::string_view b);

/// The end of an error message about an unknown word: "did you mean X?" or a list of the choices.
std::string suggestion(std::string_view word, std::span<const std::string> choices);

/// The place of the word, in any letter case, among the choices. The failure has a suggestion.
Result<std::size_t> parse_choice(std::string_view text, std::span<const std::string> choices);

}  // namespace vnet
