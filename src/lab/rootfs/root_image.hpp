#pragma once

// Each node has files of its own, which start out as the machine's. They are overlays: a node
// keeps its changes in memory, and reads the rest from the layers below.
//
//   a node's changes   with its `files`, one upper layer for each overlay
//   the image          made once for a lab: a copy of /etc, and the folders of /var without files
//   the machine        its /var, and the /usr and /opt of a container
//
// The image is there because a lab without root could not change what the machine's root owns,
// not even in an overlay. The root of the lab owns the copies.
//
//   root_image   the image, and which overlays show a folder of the machine
//   node_files   lists a node's `files`
//   node_root    mounts one node's overlays, in a namespace that the supervisor holds
//   container    makes them a node's whole world, with processes of its own
//   node_roots   all of these for a lab, made when they are first needed

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace vnet {

class RootImage {
 public:
  /// A container's image has none of the machine's secrets, and has the stand-ins.
  enum class Use : std::uint8_t { node, container };

  /// Fills an empty folder.
  RootImage(std::filesystem::path folder, Use use);

  /// Where the image has a node's path.
  std::filesystem::path path_of(const std::filesystem::path& path) const;

  /// The folders that need an overlay each, for a node to see this one of the machine. An overlay
  /// cannot lie over a folder that has mounts below it, so then they are its subfolders.
  const std::vector<std::filesystem::path>& overlays_for(const std::filesystem::path& folder);
  /// For an overlay at one of those, the topmost first.
  std::vector<std::filesystem::path> layers_at(const std::filesystem::path& folder) const;

 private:
  struct Extent {
    int depth = 0;
    bool with_files = false;
  };

  void copy_from_machine(const std::filesystem::path& path, Extent extent);
  void add_overlays(const std::filesystem::path& folder, int depth,
                    std::vector<std::filesystem::path>& overlays);
  void make_etc();
  void make_var();
  void make_container_root();
  void add_stand_ins();

  std::filesystem::path folder_;
  Use use_;
  bool has_all_ids_;
  std::size_t entries_left_;
  off_t bytes_left_;
  std::vector<std::filesystem::path> mount_points_;
  std::map<std::filesystem::path, std::vector<std::filesystem::path>> overlays_;
};

/// In a node: the shell scripts that vnet runs there.
inline constexpr const char* node_scripts_folder = "/etc/vnet";
// In a container, for the stand-ins: this program, and its way to the supervisor.
inline constexpr const char* vnet_in_container = "/.vnet";
inline constexpr const char* netem_socket_in_container = "/.vnet.sock";

}  // namespace vnet
