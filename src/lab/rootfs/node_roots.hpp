#pragma once

#include <cstddef>
#include <map>
#include <optional>

#include "lab/lab_directory.hpp"
#include "lab/rootfs/container.hpp"
#include "lab/wiring.hpp"

namespace vnet {

/// The files of a lab's nodes, in its supervisor. A node's are made when a program first needs
/// them, so a plain vnet node costs nothing here.
class NodeRoots {
 public:
  NodeRoots(const LabDirectory& lab, const Topology& topology, const Wiring& wiring);

  NodeRoot& root_of(std::size_t node);
  /// Throws for a container that is stopped.
  RootHandles handles_of(std::size_t node);
  /// Replaces /etc/hosts on each node that has not changed its own, other than containers.
  void set_hosts(std::string text);

  void start_container(std::size_t node);
  /// Null while it is stopped.
  const Container* container_of(std::size_t node) const;
  /// For any child that has ended, since it may be a container's first process.
  void note_end(pid_t child);

 private:
  RootImage& image_for(const Topology::Node& node);

  const LabDirectory& lab_;
  const Topology& topology_;
  const Wiring& wiring_;
  std::vector<std::string> kept_folders_;
  std::string hosts_;
  std::map<RootImage::Use, RootImage> images_;
  // Both by node.
  std::map<std::size_t, NodeRoot> roots_;
  std::map<std::size_t, Container> containers_;
};

}  // namespace vnet
