#include "lab/rootfs/root_image.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "lab/installed_files.hpp"
#include "lab/rootfs/file_copy.hpp"
#include "system/mounts.hpp"
#include "system/user_ids.hpp"

namespace vnet {
namespace {

namespace fs = std::filesystem;

/// An ordinary /etc and /var need a twentieth of this.
constexpr std::size_t most_image_entries = 100'000;
constexpr off_t largest_image_file = 16 << 20;
constexpr off_t most_image_bytes = 256 << 20;
constexpr off_t most_bytes_of_web_pages = 16 << 20;
constexpr int whole_depth = 32;

/// The logs, leases and state of the machine's own servers are not a node's.
constexpr std::array fresh_folders{"/var/log",      "/var/lib/dhcp",   "/var/lib/misc",
                                   "/var/lib/bind", "/var/cache/bind", "/var/lib/kea",
                                   "/var/lib/frr",  "/var/tmp/frr"};

/// Their content stays behind: the machine's own routing, and the history that etckeeper keeps.
constexpr std::array emptied_in_etc{"/etc/frr", "/etc/quagga", "/etc/bird", "/etc/.git"};

bool is_one_of(const fs::path& path, std::span<const char* const> paths) {
  return std::ranges::any_of(paths, [&](const char* one) { return path == one; });
}

std::vector<fs::path> entries_of(const fs::path& folder) {
  std::vector<fs::path> entries;
  std::error_code is_unreadable;
  for (fs::directory_iterator entry(folder, is_unreadable), end; entry != end;
       entry.increment(is_unreadable))
    entries.push_back(entry->path());
  return entries;
}

void make_folder(const fs::path& path, mode_t mode = 0755) {
  if (!exists(path.parent_path())) make_folder(path.parent_path());
  if (mkdir(path.c_str(), mode) < 0 && errno != EEXIST) checked(-1, "make {}", path.string());
  chmod(path.c_str(), mode);
}

/// FRR refuses to run as a user who is not in its groups.
std::string with_root_in_frr_groups(std::string_view groups) {
  std::string text;
  for (const std::string_view line : split(groups, '\n')) {
    if (!line.empty() && !line.starts_with("frr:") && !line.starts_with("frrvty:"))
      text += fmt::format("{}\n", line);
  }
  return text + "frr:x:0:root\nfrrvty:x:0:root\n";
}

/// BIND and sshd check that their change of user has worked. Others, such as Apache, would refuse
/// an account that is root.
std::string with_checked_accounts_as_root(std::string_view accounts) {
  std::string text;
  for (const std::string_view line : split(accounts, '\n')) {
    const std::vector<std::string_view> parts = split(line, ':');
    if (parts.size() == 7 && (parts[0] == "bind" || parts[0] == "sshd")) {
      text += fmt::format("{}:x:0:0:{}:{}:{}\n", parts[0], parts[4], parts[5], parts[6]);
    } else if (!line.empty()) {
      text += fmt::format("{}\n", line);
    }
  }
  return text;
}

/// For su and passwd, where the machine's is secret.
std::string shadow_without_passwords(std::string_view accounts) {
  std::string text;
  for (const std::string_view line : split(accounts, '\n')) {
    if (!line.empty()) text += fmt::format("{}:*:::::::\n", split_once(line, ':').first);
  }
  return text;
}

}  // namespace

RootImage::RootImage(fs::path folder, Use use)
    : folder_(std::move(folder)),
      use_(use),
      has_all_ids_(has_all_user_ids()),
      entries_left_(most_image_entries),
      bytes_left_(most_image_bytes),
      mount_points_(mount_points()) {
  make_folder(folder_ / "root");
  make_folder(path_of("/run"));
  make_folder(path_of("/run/lock"), 01777);
  make_etc();
  make_var();
  if (use_ == Use::container) make_container_root();
}

fs::path RootImage::path_of(const fs::path& path) const {
  return folder_ / "root" / path.relative_path();
}

void RootImage::copy_from_machine(const fs::path& path, Extent extent) {
  auto status = status_of_entry(path);
  if (!status || entries_left_ == 0) return;
  const bool is_secret = use_ == Use::container && (status->st_mode & S_IROTH) == 0;
  const fs::path target = path_of(path);
  if (!S_ISDIR(status->st_mode)) {
    const bool is_wanted = S_ISLNK(status->st_mode) || extent.with_files;
    if (!is_wanted || is_secret || status->st_size > std::min(largest_image_file, bytes_left_))
      return;
    bytes_left_ -= status->st_size;
    --entries_left_;
    if (copy_entry(path, *status, target)) copy_attributes(*status, target);
    return;
  }
  --entries_left_;
  make_folder(target);
  // A lab without root cannot see who owns a server's folder, so every account may write there.
  if (!has_all_ids_ && is_below(path.parent_path(), "/var")) status->st_mode |= ACCESSPERMS;
  copy_attributes(*status, target);
  if (extent.depth == 0 || is_secret || is_one_of(path, emptied_in_etc)) return;
  for (const fs::path& entry : entries_of(path))
    copy_from_machine(entry, {extent.depth - 1, extent.with_files});
}

void RootImage::make_etc() {
  copy_from_machine("/etc", {whole_depth, true});
  for (const char* folder : {"/etc/frr", "/etc/bird", node_scripts_folder})
    make_folder(path_of(folder));
  const auto machines = [](const char* file) { return text_of_regular_file(file).value_or(""); };
  put_file(path_of("/etc/group"), with_root_in_frr_groups(machines("/etc/group")));
  if (is_root_the_only_user())
    put_file(path_of("/etc/passwd"), with_checked_accounts_as_root(machines("/etc/passwd")));
  if (!exists(path_of("/etc/shadow")))
    put_file(path_of("/etc/shadow"), shadow_without_passwords(machines("/etc/passwd")), 0600);
  // With this, `write memory` saves all that the daemons know in frr.conf.
  put_file(path_of("/etc/frr/vtysh.conf"),
           use_ == Use::node ? "service integrated-vtysh-config\n" : "");
}

void RootImage::make_var() {
  copy_from_machine("/var", {3, false});
  // Scripts overwrite the web server's first page. A real site there is not worth the memory.
  const off_t bytes_for_others = std::exchange(bytes_left_, most_bytes_of_web_pages);
  if (use_ == Use::container || !has_all_ids_) copy_from_machine("/var/www", {3, true});
  bytes_left_ = bytes_for_others;
  make_folder(path_of("/var/tmp"), 01777);
  for (const char* folder : {"/var/log/frr", "/var/log/quagga", "/var/log/zebra", "/var/lib/frr"})
    make_folder(path_of(folder), 0777);
  // In an overlay, a character device 0:0 hides what the layers below have under its name.
  for (const fs::path folder : fresh_folders) {
    const fs::path whiteout = folder_ / "mask" / folder.relative_path();
    make_folder(whiteout.parent_path());
    mknod(whiteout.c_str(), S_IFCHR, 0);
  }
}

void RootImage::make_container_root() {
  for (const fs::path& entry : entries_of("/")) {
    if (is_symlink(entry)) copy_from_machine(entry, {});
  }
  for (const char* folder : {"/dev", "/proc", "/sys", "/home", "/srv", "/mnt", "/shared",
                             "/hostlab", "/etc/quagga", "/var/www/html"}) {
    if (!is_symlink(path_of(folder)) || unlink(path_of(folder).c_str()) == 0)
      make_folder(path_of(folder));
  }
  make_folder(path_of("/root"), 0700);
  make_folder(path_of("/tmp"), 01777);
  for (const char* file : {".bashrc", ".profile"}) {
    if (const auto text = text_of_regular_file(fs::path("/etc/skel") / file))
      put_file(path_of("/root") / file, *text);
  }
  for (const char* file : {vnet_in_container, netem_socket_in_container})
    put_file(path_of(file), "");
  // The routing daemons run as root, whatever account a script hands their files to.
  make_folder(path_of("/run/bird"));
  put_file(path_of("/etc/bird/envvars"), "BIRD_RUN_USER=root\nBIRD_RUN_GROUP=root\n");
  const auto append = [&](const char* file, const char* lines) {
    put_file(path_of(file), text_of_regular_file(path_of(file)).value_or("") + lines);
  };
  append("/etc/passwd", "quagga:x:0:0::/:/usr/sbin/nologin\n");
  append("/etc/group", "quagga:x:0:\nquaggavty:x:0:\n");
  overlays_for("/usr");
  add_stand_ins();
}

void RootImage::add_stand_ins() {
  const auto install = [&](std::string_view script, const fs::path& place) {
    make_folder(path_of(place).parent_path());
    put_file(path_of(place), node_script(script), 0755);
  };
  for (const char* name : {"systemctl", "tc"}) install(name, fs::path("/usr/local/sbin") / name);
  install("systemctl", "/usr/local/sbin/service");
  install("reset-network", fs::path(node_scripts_folder) / "reset-network");
  const fs::path originals = path_of(node_scripts_folder) / "init.d";
  make_folder(originals);
  for (const char* name : {"frr", "quagga", "zebra", "named", "bind9", "bind", "ssh"}) {
    const fs::path place = fs::path("/etc/init.d") / name;
    rename(path_of(place).c_str(), (originals / name).c_str());  // if the machine has it
    install("init-script", place);
  }
  if (exists(fs::path("/usr/lib/frr/frrinit.sh")))
    install("init-script", "/usr/lib/frr/frrinit.sh");
}

const std::vector<fs::path>& RootImage::overlays_for(const fs::path& folder) {
  const auto [entry, is_new] = overlays_.try_emplace(folder);
  const auto status = status_of_entry(folder);
  if (!is_new || !status || !S_ISDIR(status->st_mode)) return entry->second;
  const bool needs_own_folders = !has_all_ids_ && (folder == "/usr" || folder == "/opt");
  // Deep enough for a script to write in /usr/local/bin, and where a web server has its pages.
  copy_from_machine(folder, {needs_own_folders ? 2 : 0, false});
  if (needs_own_folders && folder == "/usr") copy_from_machine("/usr/share/nginx", {2, true});
  add_overlays(folder, 2, entry->second);
  return entry->second;
}

void RootImage::add_overlays(const fs::path& folder, int depth, std::vector<fs::path>& overlays) {
  if (is_one_of(folder, fresh_folders) || access(folder.c_str(), R_OK | X_OK) != 0) return;
  const auto is_inside = [&](const fs::path& point) { return is_below(point, folder); };
  if (std::ranges::none_of(mount_points_, is_inside)) return overlays.push_back(folder);
  if (depth == 0) {
    // Such as /var/lib/docker, which stays empty. Programs are shown read-only, if need be.
    if (!is_below(folder, "/var")) overlays.push_back(folder);
    return;
  }
  for (const fs::path& entry : entries_of(folder)) {
    if (!status_of_entry(path_of(entry))) copy_from_machine(entry, {0, true});
    if (std::error_code is_gone; is_directory(symlink_status(entry, is_gone)))
      add_overlays(entry, depth - 1, overlays);
  }
}

std::vector<fs::path> RootImage::layers_at(const fs::path& folder) const {
  std::vector<fs::path> layers{path_of(folder)};
  if (const fs::path mask = folder_ / "mask" / folder.relative_path(); is_directory(mask))
    layers.push_back(mask);
  layers.push_back(folder);
  return layers;
}

}  // namespace vnet
