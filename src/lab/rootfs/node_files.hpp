#pragma once

#include <filesystem>
#include <vector>

#include <sys/stat.h>

#include "topology/topology.hpp"

namespace vnet {

/// A file, folder or symbolic link among a node's `files`.
struct NodeFile {
  std::filesystem::path source;
  /// Where the node has it. What the user keeps in bin/ is in /usr/bin, if /bin leads there.
  std::filesystem::path place;
  struct stat status{};

  /// As an editor on Windows saves them, scripts and the files of /etc would fail in odd ways. So
  /// those lose their byte-order mark and carriage returns. All else is copied as it is.
  void copy_to(const std::filesystem::path& target) const;
};

/// Each folder comes before its content. Throws if they are too many, or one cannot be laid there.
std::vector<NodeFile> list_node_files(const Topology::Node& node);

/// "/usr" for "/usr/bin/env".
std::filesystem::path top_level_of(const std::filesystem::path& path);

}  // namespace vnet
