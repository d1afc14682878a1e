#pragma once

// Bidirectional Forwarding Detection: RFC 5880, over one hop (RFC 5881), for routing (RFC 5882).
//
// Two neighbours send each other small packets several times a second. When some in a row fail to
// come, the routing protocols are told, long before their own timers would end. Only asynchronous
// mode is here, without echo or authentication.
//
// A session is in one of four states (RFC 5880 section 6.2):
//   down        Nothing is heard from the peer, or it has reported a failure.
//   init        We hear the peer, but it has not yet shown that it hears us.
//   up          Each hears the other. Silence for the detection time leads back to down.
//   admin_down  BFD is switched off, which says nothing about the link.
//
//   monitor       the sessions of a node, their UDP ports, and their clients
//   session       the state machine and timers of one
//   link_quality  how much longer to wait on a link that loses or delays packets
//   packet        the wire format

#include <cstddef>
#include <functional>
#include <map>
#include <vector>

#include "bfd/session.hpp"
#include "ip/udp.hpp"

namespace vnet::bfd {

inline constexpr std::uint16_t control_port = 3784;

/// What a routing protocol should make of a session's change (RFC 5882 sections 3.2 and 4.1).
enum class NeighborStatus : std::uint8_t {
  up,
  down,
  admin_down,  ///< The peer has switched BFD off, which says nothing about the link.
};

/// Single-hop BFD over UDP (RFC 5881), toward each neighbour that a routing protocol names. The
/// protocols are its clients, and those that name one neighbour use one session (RFC 5882 section
/// 2).
class Monitor {
 public:
  static constexpr std::size_t max_sessions = 2048;

  struct Peer {
    Session session;
    std::uint16_t source_port;
    TimePoint wanted_until;
    /// At both ends. Such a session is kept after it fails, to find the neighbour again.
    bool has_been_up = false;
    TimePoint since;
  };
  using Listener = std::function<void(const NeighborKey&, NeighborStatus, TimePoint)>;

  Monitor(const Config& config, IpLayer& ip, Udp& udp, Journal& journal, Random& random);
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;

  /// The listener is told about every neighbour, whoever watches it: when one dies, each protocol
  /// must advertise our address on its link as a host route.
  void add_client(Listener listener);
  /// Keeps a session until at least `until`. False if the session has failed, unless the neighbour
  /// has since given up BFD and has now `answered` us in another way.
  bool watch(const NeighborKey& neighbor, bool answered, TimePoint until, TimePoint now);
  void handle_interfaces_changed();
  /// In bit/s; 0 is no limit. A session slows down to take about 3% of it at most.
  void set_link_rate(InterfaceId interface, std::uint64_t rate, TimePoint now);
  /// See `Session::set_grace`.
  void set_grace(Duration grace, TimePoint now);
  bool has_overdue(TimePoint now) const;
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const { return earliest_deadline_; }
  void shut_down(TimePoint now);

  const std::map<NeighborKey, Peer>& peers() const { return peers_; }

 private:
  OrDrop<> receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now);
  bool handle_error(const IcmpError& error, const UdpSegment& failed);
  /// Sends what a step of the session returned, and reports what it changed.
  void apply_step(const NeighborKey& neighbor, Peer& peer, State before,
                  const std::optional<Packet>& packet, TimePoint now);
  void send(const NeighborKey& neighbor, const Peer& peer, const Packet& packet, TimePoint now);
  void notify(const NeighborKey& neighbor, NeighborStatus status, TimePoint now);
  Peer new_peer(InterfaceId interface, TimePoint now);
  bool make_room(TimePoint now);

  Config config_;
  IpLayer& ip_;
  Udp& udp_;
  std::vector<Listener> listeners_;
  Journal& journal_;
  Random& random_;
  std::map<NeighborKey, Peer> peers_;
  std::map<InterfaceId, Duration> min_intervals_;
  Duration grace_{};
  TimePoint earliest_deadline_ = never;  ///< May be too early, never too late.
};

}  // namespace vnet::bfd
