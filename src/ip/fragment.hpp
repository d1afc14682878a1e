#pragma once

#include <algorithm>
#include <cstddef>

#include "base/bytes.hpp"
#include "ip/ipv4_options.hpp"

namespace vnet {

/// Calls `emit(header, payload)` for each fragment of a datagram, or of a fragment, so that each
/// fits the MTU (RFC 791 section 3.2). The MTU is at least 68.
template <typename Emit>
void fragment(Ipv4Header header, ByteView payload, std::size_t mtu, Emit emit) {
  const bool more_after_last = header.more_fragments;
  const Bytes later_options = copied_options(header.options);
  while (header.size() + payload.size() > mtu) {
    header.payload_size = (mtu - header.size()) / fragment_block_size * fragment_block_size;
    header.more_fragments = true;
    emit(header, payload.first(header.payload_size));
    payload = payload.subspan(header.payload_size);
    header.fragment_offset += header.payload_size;
    header.options = later_options;
  }
  header.payload_size = payload.size();
  header.more_fragments = more_after_last;
  emit(header, payload);
}

}  // namespace vnet
