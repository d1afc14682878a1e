#include "lab/rootfs/file_copy.hpp"

#include <fcntl.h>
#include <sys/sendfile.h>

#include "system/files.hpp"
#include "system/user_ids.hpp"

namespace vnet {
namespace {

/// What the ids that a user namespace lacks look like in it.
constexpr uid_t overflow_id = 65534;

Descriptor create_anew(const std::filesystem::path& target, mode_t mode) {
  unlink(target.c_str());
  Descriptor file = open_file(target, O_WRONLY | O_CREAT | O_EXCL);
  fchmod(file.get(), mode);
  return file;
}

}  // namespace

std::optional<struct stat> status_of_entry(const std::filesystem::path& path) {
  struct stat status{};
  if (lstat(path.c_str(), &status) < 0) return std::nullopt;
  return status;
}

void copy_attributes(const struct stat& original, const std::filesystem::path& target) {
  static const bool has_all_ids = has_all_user_ids();
  const auto known = [](uid_t id) { return has_all_ids || id != overflow_id ? id : 0; };
  if (known(original.st_uid) != 0 || known(original.st_gid) != 0) {
    checked(lchown(target.c_str(), known(original.st_uid), known(original.st_gid)),
            "set the owner of {}", target.string());
  }
  if (!S_ISLNK(original.st_mode)) chmod(target.c_str(), original.st_mode & ALLPERMS);
}

bool copy_entry(const std::filesystem::path& source, const struct stat& status,
                const std::filesystem::path& target) {
  if (S_ISLNK(status.st_mode)) {
    unlink(target.c_str());
    std::error_code problem;
    copy_symlink(source, target, problem);
    return !problem;
  }
  if (!S_ISREG(status.st_mode)) return false;
  const Descriptor in(open(source.c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
  if (!in) return false;
  const Descriptor out = create_anew(target, status.st_mode & ACCESSPERMS);
  for (off_t copied = 0; copied < status.st_size;) {
    const auto rest = static_cast<std::size_t>(status.st_size - copied);
    if (checked(sendfile(out.get(), in.get(), &copied, rest), "copy {}", source.string()) == 0)
      break;
  }
  return true;
}

void put_file(const std::filesystem::path& target, std::string_view text, mode_t mode) {
  write_all(create_anew(target, mode).get(), text, target.string());
}

std::optional<std::string> text_of_regular_file(const std::filesystem::path& path) {
  constexpr off_t largest = 16 << 20;
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status{};
  if (!file || fstat(file.get(), &status) < 0) return std::nullopt;
  if (!S_ISREG(status.st_mode) || status.st_size > largest) return std::nullopt;
  return read_rest(file.get());
}

}  // namespace vnet
