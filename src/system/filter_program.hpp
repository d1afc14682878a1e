#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace vnet {

/// Feeds `input` to a program such as Graphviz, and returns what it prints. `package` is
/// for the error if it is not installed.
std::string filter_through(std::vector<std::string> command, std::string_view package,
                           std::string_view input);

}  // namespace vnet
