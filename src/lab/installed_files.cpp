#include "lab/installed_files.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>

#include "system/files.hpp"
#include "system/process.hpp"

namespace vnet {

/// From the program or, in a user's own program, from the library, which may be in lib/ or in a
/// folder below it.
std::filesystem::path installation_prefix() {
  static const char anchor = 0;
  Dl_info module{};
  link_map* map = nullptr;
  const bool is_library =
      dladdr1(&anchor, &module, reinterpret_cast<void**>(&map), RTLD_DL_LINKMAP) != 0 &&
      *map->l_name != '\0';
  const std::filesystem::path file =
      is_library ? std::filesystem::weakly_canonical(map->l_name) : own_executable();
  const std::filesystem::path prefix = file.parent_path().parent_path();
  return is_library && !exists(prefix / "share/vnet") ? prefix.parent_path() : prefix;
}

std::filesystem::path data_directory() { return installation_prefix() / "share/vnet"; }

std::string read_page() {
  const std::filesystem::path path = data_directory() / "page.html";
  if (!exists(path))
    throw Error(
        "this vnet was built without Node.js or only for the demo, and so has no page: {} is "
        "missing; scripts/build makes it",
        path.string());
  return read_rest(open_file(path, O_RDONLY).get());
}

std::string node_script(std::string_view name) {
  return read_rest(open_file(data_directory() / "node" / name, O_RDONLY).get());
}

std::string daemon_path(const std::string& name, std::string_view package) {
  if (const auto path = find_program(name)) return *path;
  throw Error("{} is not installed; on Debian: sudo apt install {}", name, package);
}

}  // namespace vnet
