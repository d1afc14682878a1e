#pragma once

#include <string>

#include <nlohmann/json_fwd.hpp>

namespace vnet {

using Json = nlohmann::ordered_json;

/// Broken UTF-8 becomes U+FFFD, and the output is ASCII, so it is safe on a terminal.
std::string serialise(const Json& value, int indent = -1);

}  // namespace vnet
