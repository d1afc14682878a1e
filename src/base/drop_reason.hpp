#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include <tl/expected.hpp>

// Names appear in JSON, so they are never changed or reused.
// clang-format off
#define VNET_DROP_REASONS(X) \
  X(link_down, "the interface has no carrier") \
  X(link_cut, "the link is cut") \
  X(link_loss, "lost by the link's loss setting") \
  X(link_queue_full, "more than the link's rate or delay lets it hold") \
  X(receive_overflow, "frames came faster than the node could read them") \
  X(send_failed, "the device refused the frame") \
  X(frame_too_short, "shorter than an Ethernet header") \
  X(frame_too_long, "longer than the MTU; the sender may have segmentation offload on") \
  X(other_station, "addressed to another MAC address") \
  X(bad_source_mac, "the source MAC address is a group address") \
  X(unknown_ethertype, "neither IPv4 nor ARP") \
  X(udp_link_stranger, "a UDP datagram from a port that no link of the .lnx file names") \
  X(udp_link_no_neighbor, "the .lnx file has no neighbour with the next hop's address") \
  X(arp_malformed, "not a valid ARP packet for IPv4 over Ethernet") \
  X(arp_not_for_us, "ARP about somebody else") \
  X(arp_address_conflict, "another station claims our address") \
  X(arp_unanswered, "the next hop did not answer ARP") \
  X(arp_queue_full, "too much was waiting for ARP") \
  X(arp_table_full, "every neighbour entry is in use") \
  X(arp_evicted, "a neighbour entry pushed out of a full table") \
  X(ip_malformed, "bad IPv4 version or length") \
  X(ip_bad_option, "an IPv4 option that cannot be processed") \
  X(source_route_failed, "the next address of a source route is out of reach") \
  X(source_route_refused, "a source route, which this node is set to refuse") \
  X(ip_bad_checksum, "wrong IPv4 header checksum") \
  X(ip_bad_source, "a source address that no host can have") \
  X(ip_bad_destination, "a destination that routers do not forward to") \
  X(ip_not_subscribed, "a multicast group that this node has not joined") \
  X(ip_in_link_broadcast, "a unicast datagram in a broadcast frame") \
  X(ip_too_long, "longer than 65,535 bytes") \
  X(not_a_router, "a datagram for another station, at a host") \
  X(no_route, "no route to the destination") \
  X(route_blackhole, "the route to the destination is a blackhole") \
  X(route_unreachable, "the route to the destination marks it as unreachable") \
  X(route_prohibited, "administratively prohibited") \
  X(no_source_address, "the interface has no IPv4 address") \
  X(ttl_exceeded, "the TTL ran out") \
  X(fragmentation_needed, "longer than the MTU, with Don't Fragment set") \
  X(fragment_malformed, "a fragment of impossible length or offset") \
  X(fragment_conflict, "fragments that contradict each other") \
  X(reassembly_timeout, "the other fragments never came") \
  X(reassembly_full, "too many datagrams were incomplete") \
  X(loopback_full, "too many datagrams to this node's own addresses at once") \
  X(unknown_protocol, "no handler for the IP protocol") \
  X(icmp_malformed, "a short ICMP message or a wrong checksum") \
  X(icmp_ignored, "an ICMP message that this node has no use for") \
  X(icmp_rate_limited, "an ICMP error that was not sent because of the rate limit") \
  X(udp_malformed, "bad UDP length or checksum") \
  X(udp_port_closed, "nothing listens on the UDP port") \
  X(rip_malformed, "bad RIP length or command") \
  X(rip_wrong_version, "older than RIP version 2") \
  X(rip_authentication, "RIP with missing, unexpected or wrong authentication") \
  X(rip_replayed, "authenticated RIP with an old sequence number") \
  X(rip_neighbor_dead, "RIP from a neighbour that BFD cannot reach") \
  X(rip_passive, "a RIP request on a passive interface") \
  X(rip_wrong_port, "a RIP response from a port other than 520") \
  X(rip_not_neighbor, "RIP from an address that is not a neighbour") \
  X(rip_bad_entry, "a RIP entry with a bad family, address, mask or metric") \
  X(rip_table_full, "a new route or neighbour past the limits of RIP") \
  X(rip_rate_limited, "too many RIP requests") \
  X(rip_queue_full, "more RIP to send than the link's pace allows") \
  X(pathvector_malformed, "a path-vector message of the wrong size, version or count") \
  X(pathvector_bad_entry, "a path-vector entry with an impossible destination") \
  X(pathvector_not_neighbor, "a path-vector message from a router that has no link here") \
  X(pathvector_wrong_receiver, "a path-vector message for another router, or an unknown one") \
  X(pathvector_unexpected, "a path-vector message before start-up, or a second start-up") \
  X(pathvector_id_conflict, "another router has our router id") \
  X(pathvector_neighbor_dead, "a path-vector message from a neighbour that BFD cannot reach") \
  X(pathvector_table_full, "a new route past the limit of path-vector routes") \
  X(linkstate_malformed, "a link-state packet of the wrong size, version or type") \
  X(linkstate_bad_entry, "a name or prefix in an LSA that cannot be used") \
  X(linkstate_not_neighbor, "a link-state packet from a station that is not a neighbour") \
  X(linkstate_id_conflict, "a link-state neighbour has our router id") \
  X(linkstate_neighbor_dead, "a link-state packet from a neighbour that BFD cannot reach") \
  X(linkstate_table_full, "an LSA or a neighbour past the limits of link state") \
  X(irc_malformed, "a line from a neighbouring IRC server that is not a valid relay") \
  X(irc_hop_limit, "an IRC message that has crossed too many servers") \
  X(irc_duplicate, "a copy of an IRC message that has been here") \
  X(irc_wrong_upstream, "a channel message from a neighbour that should not have sent it") \
  X(irc_no_route, "a relayed IRC message for a user that cannot be reached") \
  X(irc_link_down, "an IRC message for a neighbouring server that is not linked") \
  X(bfd_malformed, "an invalid BFD packet, or one with authentication") \
  X(bfd_wrong_ttl, "a BFD packet that has crossed a router") \
  X(bfd_no_session, "a BFD packet from a station that is not a routing neighbour") \
  X(bfd_table_full, "a neighbour past the limit of BFD sessions") \
  X(mix_malformed, "bad mixnet size, type or route length") \
  X(mix_not_neighbor, "a mixnet packet from an address that is not a neighbour") \
  X(mix_address_conflict, "another node has our mixnet address") \
  X(mix_blocked_port, "a FLOOD or LSA on a link outside the spanning tree") \
  X(mix_duplicate_lsa, "a copy of an LSA that has just been passed on") \
  X(mix_table_full, "an LSA past the limit of known mixnet nodes") \
  X(mix_no_route, "no mixnet path to the destination") \
  X(mix_route_too_long, "the mixnet path has more than 256 hops") \
  X(mix_body_too_long, "a mixnet message longer than 3,564 bytes") \
  X(mix_wrong_hop, "the source route does not name this node here") \
  X(mix_next_hop_gone, "the source route's next hop is not a neighbour") \
  X(mix_pool_full, "the mix holds too many packets") \
  X(onion_no_key, "an onion packet at a node that has no key") \
  X(onion_bad_header, "an onion header that was changed, or made for another key") \
  X(onion_bad_payload, "an onion payload that was changed on its way") \
  X(onion_malformed, "an intact onion packet with an impossible order or content") \
  X(onion_replayed, "an onion packet that has been here before") \
  X(onion_expired, "an onion packet or reply block that is too old, or from a clock that is far off") \
  X(onion_filter_full, "no room to remember another onion packet") \
  X(onion_unknown_reply, "a reply whose block this node has not made, or has forgotten") \
  X(onion_incomplete, "the other packets of an onion message never came") \
  X(onion_unknown_recipient, "the directory has no usable key for the destination") \
  X(onion_no_route, "no path to the destination through nodes whose keys are known") \
  X(onion_route_too_long, "the destination is more than the 16 hops of an onion route away") \
  X(onion_queue_full, "more of the node's own packets than can wait for their turn among the cover") \
  X(inbox_full, "an old message pushed out of a full inbox")
// clang-format on

namespace vnet {

/// Why a packet, or one entry of a packet, went no further.
enum class DropReason : std::uint8_t {
#define VNET_ENUMERATOR(name, meaning) name,
  VNET_DROP_REASONS(VNET_ENUMERATOR)
#undef VNET_ENUMERATOR
};

struct DropReasonInfo {
  DropReason reason;
  std::string_view name;
  std::string_view meaning;
};

inline constexpr DropReasonInfo drop_reasons[] = {
#define VNET_INFO(name, meaning) {DropReason::name, #name, meaning},
    VNET_DROP_REASONS(VNET_INFO)
#undef VNET_INFO
};

constexpr const DropReasonInfo& describe(DropReason reason) {
  return drop_reasons[static_cast<std::size_t>(reason)];
}

/// A value, or the reason why the packet is dropped.
template <typename T = void>
using OrDrop = tl::expected<T, DropReason>;

inline tl::unexpected<DropReason> dropped(DropReason reason) { return tl::unexpected(reason); }

}  // namespace vnet
