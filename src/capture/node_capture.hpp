#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "capture/device_capture.hpp"
#include "io/event_loop.hpp"

namespace vnet {

/// A device of a lab's node.
struct CapturePoint {
  std::string node;
  std::string device;
  /// The node's control socket, if its driver bypasses the kernel's taps. The node is then asked
  /// to mirror the device's frames.
  std::optional<std::filesystem::path> mirroring_node;
};

/// Throws if the filter is wrong.
void check_capture_filter(const std::string& filter);

/// The caller is in the node's network namespace.
std::unique_ptr<Capture> capture_at(EventLoop& loop, const CapturePoint& point,
                                    const Capture::Options& options);

}  // namespace vnet
