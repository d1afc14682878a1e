#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "system/posix.hpp"

namespace vnet {

/// With O_CLOEXEC. A new file is its owner's alone, unless `mode` says otherwise. Throws `Error`.
Descriptor open_file(const std::filesystem::path& path, int flags, mode_t mode = 0600);
/// A file without a name, in memory. `label` shows in /proc.
Descriptor open_memory_file(const char* label);
void write_file(const std::filesystem::path& path, std::string_view text);
/// Renames a new file into place, so that the path never holds part of the text.
void replace_file(const std::filesystem::path& path, std::string_view text, mode_t mode);
/// `name` is for the error.
void write_all(int descriptor, std::string_view text, std::string_view name);
/// Up to the end of the file, or until a pipe is closed.
std::string read_rest(int descriptor);

/// This program's file.
std::filesystem::path own_executable();

}  // namespace vnet
