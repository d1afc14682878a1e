#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "capture/node_capture.hpp"
#include "system/net_namespace.hpp"
#include "topology/lab.hpp"

namespace vnet {

/// One end of a link.
struct TappedEnd {
  std::size_t link;
  std::size_t node;
  NetNamespace space;
  CapturePoint point;
};

/// Captures what leaves each of these ends.
std::unique_ptr<Wiretap> open_live_wiretap(EventLoop& loop, std::vector<TappedEnd> ends,
                                           Wiretap::Listener listener);

}  // namespace vnet
