#include "link/arp_packet.hpp"

#include "link/ethernet.hpp"

namespace vnet {
namespace {

/// Offsets in the packet (RFC 826).
namespace arp_field {
constexpr std::size_t hardware_type = 0;
constexpr std::size_t protocol_type = 2;
constexpr std::size_t hardware_size = 4;
constexpr std::size_t protocol_size = 5;
constexpr std::size_t operation = 6;
constexpr std::size_t sender_mac = 8;
constexpr std::size_t sender = 14;
constexpr std::size_t target_mac = 18;
constexpr std::size_t target = 24;
constexpr std::size_t end = 28;
}  // namespace arp_field

constexpr std::uint16_t hardware_ethernet = 1;
constexpr auto protocol_ipv4 = static_cast<std::uint16_t>(EtherType::ipv4);
constexpr std::uint8_t mac_size = 6;
constexpr std::uint8_t ipv4_size = 4;

bool is_for_ipv4_over_ethernet(ByteView packet) {
  return load_be16(packet, arp_field::hardware_type) == hardware_ethernet &&
         load_be16(packet, arp_field::protocol_type) == protocol_ipv4 &&
         packet[arp_field::hardware_size] == mac_size &&
         packet[arp_field::protocol_size] == ipv4_size;
}

}  // namespace

OrDrop<ArpPacket> ArpPacket::parse(ByteView bytes) {
  const auto malformed = dropped(DropReason::arp_malformed);
  if (bytes.size() < arp_field::end || !is_for_ipv4_over_ethernet(bytes)) return malformed;
  const std::uint16_t operation = load_be16(bytes, arp_field::operation);
  if (operation != static_cast<std::uint16_t>(Operation::request) &&
      operation != static_cast<std::uint16_t>(Operation::reply))
    return malformed;
  const MacAddress sender_mac = load_mac(bytes, arp_field::sender_mac);
  // A group address is never believed (RFC 1812 section 3.3.2).
  if (sender_mac.is_group() || sender_mac == MacAddress{}) return malformed;
  return ArpPacket{.operation = static_cast<Operation>(operation),
                   .sender_mac = sender_mac,
                   .sender = Ipv4Address{load_be32(bytes, arp_field::sender)},
                   .target_mac = load_mac(bytes, arp_field::target_mac),
                   .target = Ipv4Address{load_be32(bytes, arp_field::target)}};
}

Bytes ArpPacket::encode() const {
  ByteWriter out;
  out.be16(hardware_ethernet).be16(protocol_ipv4).u8(mac_size).u8(ipv4_size);
  out.be16(static_cast<std::uint16_t>(operation));
  out.append(sender_mac.octets).be32(sender.bits());
  out.append(target_mac.octets).be32(target.bits());
  return out.finish();
}

}  // namespace vnet
