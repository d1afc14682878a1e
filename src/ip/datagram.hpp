#pragma once

#include <cstdint>
#include <optional>

#include "ip/icmp_message.hpp"
#include "ip/ipv4_header.hpp"
#include "link/interface.hpp"

namespace vnet {

inline constexpr Ipv4Address all_hosts_group{224, 0, 0, 1};

/// How to send a datagram: the arguments of SEND in RFC 1122 section 3.4.
struct SendParameters {
  Ipv4Address destination;
  std::uint8_t protocol = 0;
  std::optional<Ipv4Address> source;     ///< Default: the outgoing interface's address.
  std::optional<InterfaceId> interface;  ///< Sends straight onto this link, without a route.
  std::uint8_t ttl = 0;                  ///< 0 is the node's default.
  std::uint8_t tos = 0;
  bool dont_fragment = false;
  Bytes options;                         ///< Padded to a multiple of four bytes.
  std::optional<Ipv4Address> first_hop;  ///< Of the source route among the options.
};

/// A whole datagram for this node. The views last for the handler's call.
struct Datagram {
  Ipv4Header header;
  ByteView payload;
  std::optional<InterfaceId> interface;  ///< Empty if this node sent it to itself.
  bool to_group = false;                 ///< Broadcast or multicast.
  /// The address that was asked or, for a group, ours on that link (RFC 1122 section 3.2.1.3).
  Ipv4Address own_address;

  /// Back to the sender, from `own_address`, and along the reverse of any source route.
  SendParameters reply() const;
};

/// An ICMP error about a datagram that came from this node.
struct IcmpError {
  IcmpMessage message;
  Ipv4Header header;
  ByteView payload;  ///< As much as was quoted.
};

}  // namespace vnet
