#include "system/files.hpp"

#include <array>
#include <cstdio>
#include <cstdlib>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

namespace vnet {

Descriptor open_file(const std::filesystem::path& path, int flags, mode_t mode) {
  return Descriptor(
      checked(::open(path.c_str(), flags | O_CLOEXEC, mode), "open {}", path.string()));
}

Descriptor open_memory_file(const char* label) {
  return Descriptor(checked(memfd_create(label, MFD_CLOEXEC), "make a file in memory"));
}

void write_file(const std::filesystem::path& path, std::string_view text) {
  write_all(open_file(path, O_WRONLY | O_CREAT | O_TRUNC, 0644).get(), text, path.string());
}

void replace_file(const std::filesystem::path& path, std::string_view text, mode_t mode) {
  std::string draft = path.parent_path() / ('.' + path.filename().string() + ".XXXXXX");
  const Descriptor file(checked(mkostemp(draft.data(), O_CLOEXEC), "replace {}", path.string()));
  try {
    write_all(file.get(), text, path.string());
    fchmod(file.get(), mode);  // which some file systems refuse
    checked(rename(draft.c_str(), path.c_str()), "replace {}", path.string());
  } catch (const Error&) {
    unlink(draft.c_str());
    throw;
  }
}

void write_all(int descriptor, std::string_view text, std::string_view name) {
  while (!text.empty()) {
    const ssize_t size = checked(write(descriptor, text.data(), text.size()), "write {}", name);
    text.remove_prefix(static_cast<std::size_t>(size));
  }
}

std::string read_rest(int descriptor) {
  std::string text;
  std::array<char, 16384> chunk{};
  for (;;) {
    const ssize_t size = read(descriptor, chunk.data(), chunk.size());
    if (size > 0) text.append(chunk.data(), static_cast<std::size_t>(size));
    if (size == 0 || (size < 0 && errno != EINTR)) return text;
  }
}

std::filesystem::path own_executable() { return std::filesystem::read_symlink("/proc/self/exe"); }

}  // namespace vnet
