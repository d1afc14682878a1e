#pragma once

#include <cstddef>
#include <functional>

#include "base/bytes.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Writes a pcapng file with one interface for each link, named like "r1-r2". libpcap cannot.
class PcapngWriter {
 public:
  using Sink = std::function<void(ByteView)>;

  PcapngWriter(const Topology& topology, Sink sink);
  void add(std::size_t link, Duration since_epoch, ByteView frame);

 private:
  void write_block(std::uint32_t type, const Bytes& body);

  Sink sink_;
};

}  // namespace vnet
