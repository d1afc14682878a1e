#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ip/icmp_message.hpp"
#include "link/arp_packet.hpp"
#include "sim/network.hpp"
#include "support/literals.hpp"
#include "support/options.hpp"

namespace vnet {

/// From "a-b b-c d". Link N (from 1) is 10.0.N.0/24, where its left node has .1 and its right .2.
/// A device is named like "a-b" after its own node and the peer. `options` go to every node.
Topology topology_of(std::string_view links, const Arguments::Values& options = {});
OptionWriter options_of(Topology& topology, std::string_view node);

/// A connected graph of nodes "0" to "count - 1", in the notation of `topology_of`.
std::string random_links(Random& random, std::size_t count, std::size_t extra_links);

/// A frame that a node sent.
struct Captured {
  TimePoint at;
  std::size_t link;
  std::string sender;
  Bytes frame;

  EthernetHeader ethernet() const { return EthernetHeader::parse(frame).value(); }
  ArpPacket arp() const { return ArpPacket::parse(payload_of(ByteView(frame))).value(); }
  Ipv4Header header() const { return Ipv4Header::parse(payload_of(ByteView(frame))).value(); }
  ByteView packet() const { return payload_of(ByteView(frame)).first(header().total_size()); }
  ByteView payload() const { return packet().subspan(header().size()); }
  IcmpMessage icmp() const { return IcmpMessage::parse(payload()).value(); }
};

Bytes packet_of(Ipv4Header header, ByteView payload);
Bytes frame_of(const EthernetHeader& header, ByteView payload);

/// A simulated network that records its frames. A test plays the nodes that it does not start.
class TestNetwork : public sim::Network {
 public:
  explicit TestNetwork(Topology topology, std::uint64_t seed = 1);

  /// Frames for which this returns true are recorded but lost.
  std::function<bool(const Captured&)> lose;
  std::vector<Captured> captured;

  /// Each returns what `sender` has sent; an empty name means anybody.
  std::vector<Captured> arp_from(std::string_view sender) const;
  std::vector<Captured> ip_from(std::string_view sender, std::uint8_t protocol) const;

  /// Each sends from a node that is not running, and lets a millisecond pass.
  void send_frame(std::string_view from, std::string_view to, ByteView frame);
  void send_arp(std::string_view from, std::string_view to, const ArpPacket& packet);
  void send_packet(std::string_view from, std::string_view to, ByteView packet);
  Bytes arp_request(std::string_view from, std::string_view to) const;
  /// Makes `to` learn the MAC address of `from`, and forgets the frames so far.
  void introduce(std::string_view from, std::string_view to);

  std::uint64_t drops(std::string_view name, DropReason reason) {
    return node(name).journal().drops(reason);
  }
  std::optional<Route> route(std::string_view name, Ipv4Address destination);
  /// The nodes that the routing tables lead through. It ends in "?" if they lead nowhere.
  std::vector<std::string> path(const std::string& from, Ipv4Address destination);
};

}  // namespace vnet
