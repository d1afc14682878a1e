#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "base/text.hpp"
#include "cli/verbs.hpp"
#include "mixnet/packet.hpp"
#include "onion/key_files.hpp"
#include "system/files.hpp"
#include "system/output_file.hpp"
#include "system/privilege.hpp"
#include "system/system_random.hpp"

namespace vnet {
namespace {

/// Another keygen may have put a new file in its place while this one waited for the lock.
Descriptor open_locked(const std::string& path, struct stat& status) {
  for (;;) {
    Descriptor file = open_for_user(path, O_RDWR | O_CREAT | O_APPEND, 0644);
    checked(flock(file.get(), LOCK_EX), "lock {}", path);
    checked(fstat(file.get(), &status), "examine {}", path);
    struct stat named{};
    if (stat(path.c_str(), &named) == 0 && named.st_ino == status.st_ino) return file;
  }
}

/// Adds a line, so that the user's comments stay, or else starts the file.
void publish(const std::string& path, std::uint16_t address, const onion::Key& key) {
  struct stat status{};
  const Descriptor file = open_locked(path, status);
  std::string kept = read_rest(file.get());
  // No UTF-8 can be added to it.
  const bool is_utf16 = kept.find('\0') != std::string::npos;
  std::string addition = onion::directory_text({{address, key}});
  if (!kept.empty()) {
    const TextFile text = Arguments::require("--directory", TextFile::decode(path, kept));
    onion::Directory directory;
    onion::read_directory(text, directory);
    if (directory.contains(address))
      throw Error("{} has a key for the address {}; remove that line to replace it", path, address);
    if (is_utf16 || kept.find('\n') == std::string::npos) kept = text.text;
    addition = (kept.ends_with('\n') ? "" : "\n") + addition.substr(addition.find('\n') + 1);
  }
  const InvokerRights rights(path);
  const std::filesystem::path target = std::filesystem::canonical(path);
  // A file that a class shares keeps its owner, and its folder may be closed.
  const auto invoker = sudo_invoker();
  const bool is_own = S_ISREG(status.st_mode) &&
                      status.st_uid == (invoker ? invoker->user : geteuid()) &&
                      faccessat(AT_FDCWD, target.parent_path().c_str(), W_OK, AT_EACCESS) == 0;
  if (is_own || is_utf16) return replace_file(target, kept + addition, status.st_mode & 0777);
  write_all(file.get(), addition, path);
}

struct KeygenResult {
  std::uint16_t address = 0;
  std::string key_file;
  std::string directory_file;
  std::string public_key;

  void fields(auto& field) {
    field("address", address);
    field("key", key_file);
    field("directory", directory_file);
    field("public_key", public_key);
  }
};

ExitStatus keygen(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const auto address =
      static_cast<std::uint16_t>(arguments.number("ADDRESS", 0, mixnet::max_address));
  const std::string key_path =
      arguments.has("--key") ? arguments.text("--key") : onion::key_file_name(address);
  const std::string directory =
      arguments.has("--directory") ? arguments.text("--directory") : onion::directory_file_name;
  if (std::filesystem::exists(key_path))
    throw Error("{} exists, and a key is never overwritten; name another file with --key",
                key_path);
  SystemRandom random;
  const onion::Key secret = onion::random_key(random);
  const Descriptor key_file = open_for_user(key_path, O_WRONLY | O_CREAT | O_EXCL, 0600);
  try {
    write_all(key_file.get(), onion::key_file_text(secret), key_path);
    publish(directory, address, onion::public_key_of(secret));
  } catch (const Error&) {
    const InvokerRights rights(key_path);
    unlink(key_path.c_str());
    throw;
  }
  call.say("The secret key is in {}, and the public one in {}.", key_path, directory);
  call.say("Start the node with: --mixnet {} --mix-key {} --mix-directory {}", address, key_path,
           directory);
  call.report(KeygenResult{address, key_path, directory, to_hex(onion::public_key_of(secret))});
  return ExitStatus::success;
}

}  // namespace

Command keygen_command() {
  return {"mix keygen",
          "Make a node's key for onion packets, and add it to a directory",
          {positional("ADDRESS", "The node's mixnet address"),
           option("--key", "FILE", "For the secret; it must be new (mix-ADDRESS.key)"),
           option("--directory", "FILE", "For the public key (mix.directory)"), json_flag()},
          keygen};
}

}  // namespace vnet
