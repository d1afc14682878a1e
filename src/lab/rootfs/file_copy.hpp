#pragma once

#include <filesystem>
#include <optional>

#include <sys/stat.h>

/// Copies of files for a node. None of these follows a symbolic link at its target.
namespace vnet {

/// Of a symbolic link itself. Empty if there is nothing at the path.
std::optional<struct stat> status_of_entry(const std::filesystem::path& path);

/// Gives an entry the mode of the original, and its owner where the lab has that user.
void copy_attributes(const struct stat& original, const std::filesystem::path& target);

/// Replaces the target with a regular file's content or a symbolic link. False if the source is
/// of another type, or cannot be read.
bool copy_entry(const std::filesystem::path& source, const struct stat& status,
                const std::filesystem::path& target);

/// Replaces whatever is there, a symbolic link too.
void put_file(const std::filesystem::path& target, std::string_view text, mode_t mode = 0644);

/// Empty unless it is a regular file that can be read. It reads up to 16 MiB.
std::optional<std::string> text_of_regular_file(const std::filesystem::path& path);

}  // namespace vnet
