#pragma once

#include <functional>
#include <optional>
#include <string>

#include "lab/lab_keys.hpp"
#include "lab/running_lab.hpp"

namespace vnet {

/// A lab that this process has brought up. Unless it is kept, it goes with this object, and with
/// this process however that ends.
class LabLaunch {
 public:
  /// Each node is a process, with its namespace and buffers.
  static constexpr std::size_t max_nodes = 1024;
  static constexpr std::size_t max_links = 4096;

  /// Told what is going on, again and again.
  using Progress = std::function<void(const std::string&)>;

  /// Returns when every node answers. Without keys, it makes new ones.
  LabLaunch(EventLoop& loop, const Topology& topology, const Progress& progress,
            const LabKeys& keys = {});
  ~LabLaunch();
  LabLaunch(const LabLaunch&) = delete;
  LabLaunch& operator=(const LabLaunch&) = delete;

  RunningLab& lab() { return *lab_; }
  /// For its routes and its IRC network. Returns what is missing, if they do not come.
  std::optional<std::string> wait_until_ready(const Progress& progress);
  void keep();

 private:
  void start(const Topology& topology, const Progress& progress, const LabKeys& keys);
  void start_supervisor(int lock);
  void await_supervisor(const std::function<void()>& meanwhile);
  void undo() noexcept;

  EventLoop& loop_;
  LabDirectory directory_;
  bool owns_directory_ = false;
  Descriptor supervisor_socket_;
  std::optional<RunningLab> lab_;
};

/// Ends a lab and removes what is left of it, in whatever state it is.
void take_down(const LabDirectory& lab);
/// The same for this machine alone, whatever runs on others.
void take_down_here(const LabDirectory& lab);

}  // namespace vnet
