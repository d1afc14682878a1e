#pragma once

#include <cstdio>
#include <cstdlib>
#include <functional>
#include <string>
#include <vector>

#include "base/bytes.hpp"

namespace vnet::fuzz {

struct Target {
  std::string name;
  std::function<void(ByteView)> run;
  /// Valid inputs to start from.
  std::function<std::vector<Bytes>()> seeds;
};

std::vector<Target> wire_targets();
std::vector<Target> file_targets();
std::vector<Target> kathara_targets();
std::vector<Target> routing_targets();
std::vector<Target> chat_targets();
std::vector<Target> onion_targets();
std::vector<Target> control_targets();
std::vector<Target> why_targets();
Target node_target();
Target kernel_notice_target();

/// Every kind of frame that two nodes exchange.
std::vector<Bytes> sample_frames();

inline void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "not true: %s\n", what);
  std::abort();
}

}  // namespace vnet::fuzz
