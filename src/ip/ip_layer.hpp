#pragma once

// IPv4 for a router and a host: RFC 791, with the requirements of RFC 1812 and RFC 1122.
//
// A packet that arrives is checked, and then delivered, forwarded or dropped under a named reason.
// Routing protocols offer routes to the RIB, which installs the best in the FIB, and forwarding
// reads only the FIB. The usual transit packet takes a fast path that handles a batch in place.
// Besides the routes, the only lasting state is the fragments that await reassembly.
//
//   ip_layer                    input and delivery
//   ip_forwarding, ip_batches   transit: the slow path and the fast one
//   ip_output                   the node's own datagrams, and ICMP errors
//   route, rib, fib, flow_hash  routes, the choice among them, and the choice of a next hop
//   static_routes               which of the configured routes are in force
//   prefix_trie, address_trie   longest-prefix match
//   ipv4_header, ipv4_options   the wire format, with checksum
//   fragment, reassembly        fragmentation and its reverse
//   gso_packet                  work that Linux left to the device, with offloaded_checksum
//   virtio_net_header, tcp_run  how Linux says so; the segments that can be left to Linux in turn
//   icmp, icmp_message          ICMP (RFC 792), with router_discovery (RFC 1256)
//   udp, transport_fields       UDP (RFC 768)
//   routing_protocol            the interface of the routing protocols
//   own_networks                what they advertise as the router's own
//   table_requests              when they ask a neighbour for its table again

#include <bitset>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "base/journal.hpp"
#include "base/random.hpp"
#include "base/rate_limit.hpp"
#include "ip/config.hpp"
#include "ip/datagram.hpp"
#include "ip/flow_hash.hpp"
#include "ip/gso_packet.hpp"
#include "ip/ipv4_options.hpp"
#include "ip/reassembly.hpp"
#include "ip/rib.hpp"
#include "ip/static_routes.hpp"
#include "link/link_layer.hpp"

namespace vnet {

struct IpCounters {
  std::uint64_t delivered = 0;
  std::uint64_t forwarded = 0;
  std::uint64_t originated = 0;
  std::uint64_t fragmented = 0;
  std::uint64_t reassembled = 0;
};

/// IPv4 for a router: delivers, forwards and originates datagrams over its link layer.
class IpLayer {
 public:
  /// A drop that the handler returns is counted, and reported by ICMP if it has a code there.
  using Handler = std::function<OrDrop<>(const Datagram&, TimePoint)>;
  /// Returns false if the error is about a datagram that somebody else sent.
  using ErrorHandler = std::function<bool(const IcmpError&, TimePoint)>;

  IpLayer(const IpConfig& config, LinkLayer& link, Journal& journal, Random& random);
  IpLayer(const IpLayer&) = delete;
  IpLayer& operator=(const IpLayer&) = delete;

  /// The link layer has added the interface, or changed it.
  void handle_interface_changed(InterfaceId id, TimePoint now);
  void set_static_routes(std::vector<ConfiguredRoute> routes, TimePoint now);
  const StaticRoutes& static_routes() const { return static_routes_; }
  void set_handler(std::uint8_t protocol, Handler handler);
  void set_error_handler(std::uint8_t protocol, ErrorHandler handler);
  void join_group(Ipv4Address group) { groups_.insert(group); }
  /// For peers that leave the header checksum out.
  void accept_zero_checksums() { accepts_zero_checksums_ = true; }
  /// From now on, what no handler wants goes to `host_port`, in pieces of at most `mtu`.
  /// If it `takes_gso`, a TCP GSO packet goes there whole.
  void attach_host_stack(std::size_t mtu, bool takes_gso = false) {
    host_mtu_ = mtu;
    host_takes_gso_ = takes_gso;
  }

  /// For frames with IPv4's EtherType. They are forwarded in place, so they are changed, and must
  /// last until the transmit queues are flushed.
  void handle_frames(InterfaceId interface, std::span<const MutableBytes> frames, TimePoint now);
  /// The same for a frame from `host_port`.
  void handle_host_frame(MutableBytes frame, TimePoint now);
  /// Readies a TCP GSO frame to go on unsegmented, and returns its egress interface, if its
  /// segments would need nothing but passing on and that interface `supports_gso`. The caller sends
  /// it. Either interface may be `host_port`.
  std::optional<InterfaceId> route_gso(InterfaceId interface, MutableBytes frame,
                                       const GsoPacket& gso,
                                       const std::function<bool(InterfaceId)>& supports_gso,
                                       TimePoint now);
  /// Hands an error to the protocol that it quotes (RFC 1122 section 3.2.2).
  bool handle_error(const IcmpError& error, TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;

  /// A drop has been counted by the time it is returned.
  OrDrop<> send(const SendParameters& parameters, ByteView payload, TimePoint now);
  /// The source address that `send` would use.
  OrDrop<Ipv4Address> source_for(const SendParameters& parameters) const;
  /// The most that `send` would not fragment (RFC 1122 section 3.3.3).
  OrDrop<std::size_t> largest_payload_for(const SendParameters& parameters) const;

  bool is_local(Ipv4Address address) const;
  const IpConfig& config() const { return config_; }
  LinkLayer& link() { return link_; }
  const LinkLayer& link() const { return link_; }
  Rib& rib() { return rib_; }
  const Rib& rib() const { return rib_; }
  const IpCounters& counters() const { return counters_; }

 private:
  static constexpr std::size_t max_loopback_queue = 256;

  struct Egress {
    InterfaceId interface;
    Ipv4Address next_hop;
    std::optional<Prefix> route;  ///< Only while somebody traces.
  };

  // The fast path: ip_batches.cpp.
  static std::size_t filter_bit(Ipv4Address address);
  void refresh_address_filter();
  bool is_remote_host(Ipv4Address address) const;
  bool is_plain_transit(const Interface& arrival, ByteView frame) const;
  bool fast_path_enabled(const Interface& arrival) const;
  /// Checks all, looks all up, and sends all. Returns how many it has dealt with before the routes
  /// changed.
  std::size_t forward_batch(InterfaceId interface, std::span<const MutableBytes> frames,
                            TimePoint now);
  /// Chooses the next hop, and addresses the frame to it.
  std::optional<InterfaceId> address_gso(InterfaceId arrival, MutableBytes frame,
                                         const GsoPacket& gso,
                                         const std::function<bool(InterfaceId)>& supports_gso,
                                         TimePoint now);

  // Input: ip_layer.cpp.
  void receive_frame(InterfaceId arrival, MutableBytes frame, TimePoint now);
  void receive(InterfaceId arrival, bool is_link_unicast, MutableBytes frame, TimePoint now);
  void receive_with_options(const Ipv4Header& header, MutableBytes frame, InterfaceId arrival,
                            bool is_for_us, TimePoint now);
  void deliver(const Ipv4Header& header, ByteView packet, std::optional<InterfaceId> arrival,
               TimePoint now);
  void pass_to_host(const Ipv4Header& header, ByteView payload);
  /// False for an address that no single station can have.
  bool is_host_address(Ipv4Address address) const;
  void refresh_own_routes(TimePoint now);
  void handle_dead_neighbor(Ipv4Address next_hop, ByteView packet, TimePoint now);

  // Transit: ip_forwarding.cpp.
  /// `arrival` is empty for the host stack's packets, which have made no hop yet.
  void forward(const Ipv4Header& header, MutableBytes frame, std::optional<InterfaceId> arrival,
               TimePoint now);
  void forward_with_options(const Ipv4Header& header, ByteView packet, InterfaceId arrival,
                            Ipv4Options options, std::optional<Ipv4Address> next_on_route,
                            TimePoint now);
  /// Rejects the packet and returns nothing, if it cannot go on to `destination`.
  std::optional<Egress> select_egress(const Ipv4Header& header, ByteView packet,
                                      Ipv4Address destination, bool is_transit, TimePoint now);
  void redirect_if_shorter(const Ipv4Header& header, ByteView packet, InterfaceId arrival,
                           const Egress& egress, TimePoint now);
  void stamp(Ipv4Options& options, Ipv4Address own, TimePoint now) const;

  // Output: ip_output.cpp.
  /// `packet` tells the flow. It is empty for a datagram that this node has yet to build.
  const NextHop& select_next_hop(const NextHopGroup& group, Ipv4Address destination,
                                 ByteView packet) const {
    if (!group.is_multipath()) return group.first;
    return group.select(packet.empty() ? destination_hash(destination, flow_seed_)
                                       : flow_hash(packet, flow_seed_));
  }
  std::optional<Egress> routed_egress(Ipv4Address destination, ByteView packet = {}) const;
  OrDrop<Egress> egress_for(const SendParameters& parameters) const;
  OrDrop<> loop_back(const Ipv4Header& header, ByteView payload);
  void transmit(const Ipv4Header& header, ByteView payload, const Egress& egress, TimePoint now);
  void trace_egress(Decision::Action action, const Egress& egress) const;
  void reject(DropReason reason, ByteView packet, TimePoint now, std::uint32_t parameter = 0);
  void report(DropReason reason, ByteView packet, TimePoint now, std::uint32_t parameter = 0);
  void send_error(IcmpMessage error, ByteView packet, RateLimit& limit, TimePoint now);

  IpConfig config_;
  Journal& journal_;
  LinkLayer& link_;
  Rib rib_;
  std::uint32_t flow_seed_ = 0;  ///< The first address that the node got.
  Reassembler reassembler_;
  StaticRoutes static_routes_;
  std::map<std::uint8_t, Handler> handlers_;
  std::map<std::uint8_t, ErrorHandler> error_handlers_;
  /// By `filter_bit`: our addresses, and the first and last of our subnets.
  std::bitset<4096> local_address_filter_;
  std::set<Ipv4Address> groups_;
  std::vector<Bytes> loopback_;
  bool accepts_zero_checksums_ = false;
  std::size_t host_mtu_ = 0;
  bool host_takes_gso_ = false;
  IpCounters counters_;
  std::uint16_t next_identification_;
  /// RFC 1812 section 4.3.2.8. The burst lets traceroute send its probes all at once.
  RateLimit icmp_errors_{1ms, 100};
  RateLimit redirects_{100ms, 10};
};

}  // namespace vnet
