#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// Writing TOML. Each function takes and returns finished values.
namespace vnet::toml_text {

/// Keys with their values, in order.
using Entries = std::vector<std::pair<std::string, std::string>>;

std::string string(std::string_view text);
std::string list(std::span<const std::string> values);
std::string list_of_strings(std::span<const std::string> texts);
std::string inline_table(const Entries& entries);
/// A line for each entry, with the values aligned.
std::string lines(const Entries& entries);

}  // namespace vnet::toml_text
