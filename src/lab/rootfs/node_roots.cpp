#include "lab/rootfs/node_roots.hpp"

#include <fcntl.h>
#include <sched.h>

#include "lab/rootfs/file_copy.hpp"
#include "system/files.hpp"
#include "system/mounts.hpp"
#include "system/runtime_directory.hpp"

namespace vnet {
namespace {

/// In place and not anew, since the overlays keep to the file that they have first seen.
void rewrite_in_place(const std::filesystem::path& path, std::string_view text) {
  const Descriptor file = open_file(path, O_WRONLY | O_CREAT | O_NOFOLLOW, 0644);
  write_all(file.get(), text, path.string());
  checked(ftruncate(file.get(), static_cast<off_t>(text.size())), "write {}", path.string());
}

}  // namespace

NodeRoots::NodeRoots(const LabDirectory& lab, const Topology& topology, const Wiring& wiring)
    : lab_(lab), topology_(topology), wiring_(wiring), kept_folders_{lab.runtime()} {
  for (const std::filesystem::path& folder : lab.writable_folders())
    kept_folders_.push_back(folder);
  // Any name but the lab's own fails at once, instead of waiting for a server out of reach.
  write_file(lab.file("resolv.conf"), "nameserver 127.0.0.1\n");
  make_private_directories(lab.scratch_folder());
  for (const Topology::Node& node : topology.nodes)
    make_private_directories(lab.node_folder(node.name));
}

RootImage& NodeRoots::image_for(const Topology::Node& node) {
  const auto use = node.is_container() ? RootImage::Use::container : RootImage::Use::node;
  if (const auto found = images_.find(use); found != images_.end()) return found->second;
  const std::filesystem::path folder = lab_.file(node.is_container() ? "container" : "image");
  make_private_directories(folder);
  mount_memory(folder);
  RootImage& image = images_.try_emplace(use, folder, use).first->second;
  put_file(image.path_of("/etc/resolv.conf"),
           text_of_regular_file(lab_.file("resolv.conf")).value_or(""));
  if (!node.is_container()) put_file(image.path_of("/etc/hosts"), hosts_);
  return image;
}

NodeRoot& NodeRoots::root_of(std::size_t node) {
  const Topology::Node& own = topology_.nodes[node];
  try {
    return roots_.try_emplace(node, own, image_for(own), lab_.scratch_folder()).first->second;
  } catch (const std::exception& error) {
    throw Error("{} cannot have files of its own: {}", own.name, error.what());
  }
}

RootHandles NodeRoots::handles_of(std::size_t node) {
  const Topology::Node& own = topology_.nodes[node];
  if (own.is_caller) return {};
  if (own.is_container()) {
    if (const Container* container = container_of(node)) return container->handles();
    throw Error("{0} is not running; `vnet start {0}` starts it", own.name);
  }
  const NodeRoot& root = root_of(node);
  return {root.mount_namespace(), root.private_folders(), kept_folders_};
}

void NodeRoots::set_hosts(std::string text) {
  if (text == hosts_) return;
  hosts_ = std::move(text);
  rewrite_in_place(lab_.file("hosts"), hosts_);
  if (const auto image = images_.find(RootImage::Use::node); image != images_.end())
    rewrite_in_place(image->second.path_of("/etc/hosts"), hosts_);
}

void NodeRoots::start_container(std::size_t node) {
  // Without root, there would be no way back from a container's to those of the machine.
  if (containers_.empty()) checked(unshare(CLONE_NEWUTS | CLONE_NEWIPC), "create namespaces");
  containers_.try_emplace(node, lab_, topology_.nodes[node], root_of(node),
                          wiring_.namespace_of(node));
}

const Container* NodeRoots::container_of(std::size_t node) const {
  const auto found = containers_.find(node);
  return found == containers_.end() ? nullptr : &found->second;
}

void NodeRoots::note_end(pid_t child) {
  std::erase_if(containers_,
                [child](const auto& entry) { return entry.second.first_process() == child; });
}

}  // namespace vnet
