#include "capture/pcapng.hpp"

#include <utility>

#include "base/text.hpp"

namespace vnet {
namespace {

constexpr std::uint32_t section_header = 0x0a0d0d0a;
constexpr std::uint32_t interface_description = 1;
constexpr std::uint32_t enhanced_packet = 6;
constexpr std::uint32_t byte_order_magic = 0x1a2b3c4d;
constexpr std::uint16_t ethernet = 1;
constexpr std::uint16_t option_name = 2;
constexpr std::uint16_t option_description = 3;
constexpr std::uint16_t option_resolution = 9;

void append_padded(ByteWriter& out, ByteView bytes) {
  out.append(bytes);
  for (std::size_t size = bytes.size(); size % 4 != 0; ++size) out.u8(0);
}

void append_option(ByteWriter& out, std::uint16_t code, ByteView value) {
  append_padded(out.be16(code).be16(static_cast<std::uint16_t>(value.size())), value);
}

}  // namespace

// The file is big-endian, so that it is the same on every machine.
PcapngWriter::PcapngWriter(const Topology& topology, Sink sink) : sink_(std::move(sink)) {
  constexpr std::uint32_t unknown = 0xffffffff;
  write_block(
      section_header,
      ByteWriter().be32(byte_order_magic).be16(1).be16(0).be32(unknown).be32(unknown).finish());
  for (const Topology::Link& link : topology.links) {
    std::vector<std::string> names;
    for (const Topology::End& end : link.ends) names.push_back(topology.nodes[end.node].name);
    ByteWriter out;
    out.be16(ethernet).be16(0).be32(0);
    append_option(out, option_name, bytes_of(join(names, "-")));
    append_option(out, option_description, bytes_of(link.subnet_text()));
    append_option(out, option_resolution, Bytes{9});  // nanoseconds
    write_block(interface_description, out.be32(0).finish());
  }
}

void PcapngWriter::add(std::size_t link, Duration since_epoch, ByteView frame) {
  const auto time = static_cast<std::uint64_t>(since_epoch.count());
  const auto size = static_cast<std::uint32_t>(frame.size());
  ByteWriter out;
  out.be32(static_cast<std::uint32_t>(link))
      .be32(static_cast<std::uint32_t>(time >> 32))
      .be32(static_cast<std::uint32_t>(time));
  append_padded(out.be32(size).be32(size), frame);
  write_block(enhanced_packet, out.finish());
}

void PcapngWriter::write_block(std::uint32_t type, const Bytes& body) {
  const auto size = static_cast<std::uint32_t>(body.size() + 12);
  sink_(ByteWriter().be32(type).be32(size).append(body).be32(size).finish());
}

}  // namespace vnet
