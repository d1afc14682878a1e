#pragma once

#include <filesystem>

#include "base/persistent_buffer.hpp"
#include "system/posix.hpp"

namespace vnet {

/// Memory that is a file, and so outlasts even SIGKILL.
class MappedFile final : public PersistentBuffer {
 public:
  /// Throws `Error`, also if another process has it.
  MappedFile(const std::filesystem::path& path, std::size_t max_size);
  ~MappedFile() override;
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;

  MutableBytes at_least(std::size_t size) override;
  /// If root has made it, gives it to the owner of another file.
  void take_owner_of(const std::filesystem::path& other) const;

 private:
  Descriptor file_;
  MutableBytes mapping_;
  std::size_t size_ = 0;
};

}  // namespace vnet
