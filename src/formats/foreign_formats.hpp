#pragma once

#include <optional>
#include <string>

#include "base/text_file.hpp"

namespace vnet {

/// For a file that no reader accepts: if it is of a format that vnet does not read, an error
/// message that names the format.
std::optional<std::string> foreign_format_error(const TextFile& file);
/// The same for a file that is too large or is not text, by its first bytes and its name.
std::optional<std::string> foreign_format_error(const std::string& path);

}  // namespace vnet
