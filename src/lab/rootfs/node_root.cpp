#include "lab/rootfs/node_root.hpp"

#include <set>

#include <fcntl.h>

#include "base/text.hpp"
#include "lab/rootfs/file_copy.hpp"
#include "lab/startup_scripts.hpp"
#include "system/files.hpp"
#include "system/mounts.hpp"
#include "system/namespaces.hpp"

namespace vnet {

namespace fs = std::filesystem;

NodeRoot::NodeRoot(const Topology::Node& node, RootImage& image, fs::path scratch)
    : image_(image), scratch_(std::move(scratch)) {
  const std::vector<NodeFile> files = list_node_files(node);
  plan(node, files);
  mounts_ = create_namespace(NamespaceType::mounts, [&] {
    mount_memory(scratch_, "mode=755,size=1g");
    write_own_files(node);
    // Straight into the upper layers, where the machine's permissions do not count.
    for (const NodeFile& file : files) {
      if (S_ISDIR(file.status.st_mode)) {
        make_upper_folder(file.place);
      } else {
        file.copy_to(upper_path_of(file.place));
      }
    }
    mount_overlays();
    root_ = open_file(root_in(scratch_), O_PATH | O_DIRECTORY);
  });
}

fs::path NodeRoot::path_of(const fs::path& path) const {
  return fs::path(fmt::format("/proc/self/fd/{}", root_.get())) / path.relative_path();
}

void NodeRoot::plan(const Topology::Node& node, const std::vector<NodeFile>& files) {
  std::set<fs::path> shown;
  if (node.is_container()) {
    // The programs, wherever this machine keeps them.
    shown = {"/usr", "/opt", "/bin", "/sbin", "/lib", "/lib32", "/lib64"};
  } else {
    shown = {"/etc", "/run", "/var"};
    for (const NodeFile& file : files) shown.insert(top_level_of(file.place));
    private_folders_.assign(shown.begin(), shown.end());
    // The image has the whole of the first, and a machine starts with an empty second.
    for (const char* folder : {"/etc", "/run"}) shown.erase(folder);
  }
  overlays_.emplace("/", 0);
  for (const fs::path& folder : shown) {
    for (const fs::path& place : image_.overlays_for(folder))
      overlays_.emplace(place, overlays_.size());
  }
}

fs::path NodeRoot::upper_path_of(const fs::path& place) {
  if (const auto overlay = overlays_.find(place); overlay != overlays_.end())
    return scratch_ / fmt::format("upper{}", overlay->second);
  return make_upper_folder(place.parent_path()) / place.filename();
}

/// The overlay shows the upper folder's owner and mode, so those have to be the original's.
fs::path NodeRoot::make_upper_folder(const fs::path& place) {
  fs::path upper = upper_path_of(place);
  if (const auto made = status_of_entry(upper)) {
    if (S_ISDIR(made->st_mode)) return upper;
    throw Error("{} is both a file and a folder among the files", printable(place.string()));
  }
  checked(mkdir(upper.c_str(), 0), "make {}", printable(place.string()));
  chmod(upper.c_str(), 0755);
  auto original = status_of_entry(image_.path_of(place));
  if (!original) original = status_of_entry(place);
  if (original && S_ISDIR(original->st_mode)) copy_attributes(*original, upper);
  return upper;
}

void NodeRoot::write_own_files(const Topology::Node& node) {
  put_file(upper_path_of("/etc/hostname"), node.name + '\n');
  // As in Kathara, the other nodes have no names unless the lab's own DNS gives them some.
  if (node.is_container()) {
    put_file(upper_path_of("/etc/hosts"),
             fmt::format("127.0.0.1 localhost\n127.0.1.1 {}\n::1 ip6-localhost\n", node.name));
  }
  for (const auto& [place, text] : script_files_of(node))
    put_file(upper_path_of(place), text, 0755);
}

void NodeRoot::mount_overlays() {
  const fs::path root = root_in(scratch_);
  create_directory(root);
  for (const auto& [place, number] : overlays_) {
    const fs::path upper = make_upper_folder(place);
    const fs::path work = scratch_ / fmt::format("work{}", number);
    create_directory(work);
    const fs::path target = root / place.relative_path();
    if (place == "/") {
      if (mount_overlay(target, {image_.path_of(place)}, upper, work)) continue;
      checked(-1, "mount an overlay for the node's own files");
    }
    if (mount_overlay(target, image_.layers_at(place), upper, work)) continue;
    // Not every file system can lie under an overlay. A node needs the programs, and can do without
    // the content of /var.
    if (top_level_of(place) != "/var" && is_empty(upper)) {
      MountCopy(place).make_read_only().attach_at(target);
    } else if (!mount_overlay(target, {image_.path_of(place)}, upper, work)) {
      checked(-1, "mount an overlay at {}", printable(place.string()));
    }
  }
}

}  // namespace vnet
