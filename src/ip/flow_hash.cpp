#include "ip/flow_hash.hpp"

#include <initializer_list>

#include "ip/ipv4_header.hpp"
#include "ip/transport_fields.hpp"

namespace vnet {
namespace {

/// Multiplies by 2^64 over the golden ratio, and folds the well-mixed high half back in.
std::uint32_t hash_words(std::initializer_list<std::uint32_t> words) {
  std::uint64_t state = 0;
  for (const std::uint32_t word : words) {
    state = (state ^ word) * 0x9e3779b97f4a7c15;
    state ^= state >> 32;
  }
  return static_cast<std::uint32_t>(state * 0x9e3779b97f4a7c15 >> 32);
}

}  // namespace

std::uint32_t flow_hash(ByteView packet, std::uint32_t seed) {
  const Ipv4View view(packet);
  const bool has_ports = view.protocol() == ip_protocol::tcp || view.protocol() == ip_protocol::udp;
  std::uint32_t ports = 0;
  if (has_ports && !view.is_fragment() && view.total_size() >= view.header_size() + sizeof ports)
    ports = load_be32(packet, view.header_size() + udp_field::source_port);
  return hash_words(
      {seed, view.source().bits(), view.destination().bits(), view.protocol(), ports});
}

std::uint32_t destination_hash(Ipv4Address destination, std::uint32_t seed) {
  return hash_words({seed, destination.bits()});
}

}  // namespace vnet
