#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "lab/rootfs/node_files.hpp"
#include "lab/rootfs/root_image.hpp"
#include "system/posix.hpp"

namespace vnet {

/// One node's own files. They are mounted in a namespace of their own, so that the supervisor's
/// mounts stay few, and they last as long as this object.
class NodeRoot {
 public:
  /// The namespace has them at `root_in(scratch)`.
  NodeRoot(const Topology::Node& node, RootImage& image, std::filesystem::path scratch);
  static std::filesystem::path root_in(const std::filesystem::path& scratch) {
    return scratch / "root";
  }

  int mount_namespace() const { return mounts_.get(); }
  /// The top-level entries that take the place of the machine's.
  const std::vector<std::string>& private_folders() const { return private_folders_; }
  /// How this process reaches a path of the node. Not for a container that has run: it could have
  /// left a symbolic link there, which would lead to the machine's files.
  std::filesystem::path path_of(const std::filesystem::path& path) const;

 private:
  void plan(const Topology::Node& node, const std::vector<NodeFile>& files);
  /// Where a path of the node lies in the upper layers. It makes the folders that lead there.
  std::filesystem::path upper_path_of(const std::filesystem::path& place);
  std::filesystem::path make_upper_folder(const std::filesystem::path& place);
  void write_own_files(const Topology::Node& node);
  void mount_overlays();

  RootImage& image_;
  std::filesystem::path scratch_;
  std::vector<std::string> private_folders_;
  /// The number of the overlay at each folder. A folder sorts before those in it.
  std::map<std::filesystem::path, std::size_t> overlays_;
  Descriptor root_;
  Descriptor mounts_;
};

}  // namespace vnet
