#pragma once

// A link-state protocol of vnet's own: the ideas of OSPF (RFC 2328), without areas or designated
// routers.
//
// Each router describes its links and networks in one link-state advertisement (LSA). Reliable
// flooding gives every router the same link-state database (LSDB). Each then runs SPF over the
// links that both ends report.
//
// A neighbour is either unknown or adjacent. Any packet from it makes it adjacent, and it is then
// sent the whole LSDB, as it is again if its session number shows a restart. It is dropped after a
// goodbye, a failure of its link or its BFD session, or a silence of `timeout`. A greeting is a
// hello that asks for an answer at once.
//
//   speaker         hellos, adjacencies and timers
//   speaker_routes  our own LSA, SPF, and the routes for the RIB
//   flooding        the LSDB, sequence numbers and retransmission; `srouted` uses it too
//   spf_tree        the shortest paths, over the links that both ends report
//   packet          the wire format; router_state is an LSA's body, and body_cache shares those

#include <map>
#include <memory>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "ip/routing_protocol.hpp"
#include "ip/table_requests.hpp"
#include "ip/udp.hpp"
#include "linkstate/config.hpp"
#include "linkstate/packet.hpp"
#include "linkstate/spf_tree.hpp"

namespace vnet::linkstate {

/// Finds neighbours on a node's links, floods its networks and costs, and feeds the RIB
/// with the shortest paths.
class Speaker final : public RoutingProtocol {
 public:
  static constexpr std::size_t max_routes = 50'000;
  static constexpr Duration refresh = 10min;

  Speaker(const Config& config, RouterConfig router, IpLayer& ip, Udp& udp, Journal& journal,
          Random& random);

  void handle_interfaces_changed(TimePoint now) override;
  void set_link_rate(InterfaceId interface, std::uint64_t rate) override {
    greeting_repeats_.set_link_rate(interface, rate);
  }
  void handle_timeout(TimePoint now) override;
  TimePoint next_deadline() const override;
  void shut_down(TimePoint now) override;
  void redistribute(const Prefix& prefix, const Route* route, TimePoint now) override;
  void set_liveness(Liveness liveness) override { liveness_ = std::move(liveness); }
  void handle_neighbor_down(const NeighborKey& neighbor, TimePoint now) override;
  void handle_neighbor_up(const NeighborKey& neighbor, TimePoint now) override;
  void handle_neighbor_admin_down(const NeighborKey& neighbor, TimePoint now) override;
  Duration hold_time() const override { return config_.timeout; }
  void set_grace(Duration grace) override;
  std::uint16_t port() const override { return udp_port; }
  bool is_converged() const override {
    return !flooding_ || (flooding_->is_converged() && !spf_pending_);
  }
  std::vector<RouterId> path_to(const Prefix& prefix) const override;

 private:
  using RouterFlooding = Flooding<NeighborKey, RouterState>;

  struct Link {
    std::uint32_t session = 0;
    RateLimit greetings{20ms, 20};
  };

  struct Adjacency {
    RouterId id = 0;
    std::uint32_t session = 0;
    TimePoint heard;
    bool takes_bundles = false;
  };

  struct SpfRoute {
    SpfTree::Index advertising_router = 0;
    std::uint32_t cost = 0;
  };

  // Neighbours and packets: speaker.cpp.
  std::pair<const LinkEnd, Link>* link_facing(const NeighborKey& neighbor);
  void send(const NeighborKey& to, Packet packet, TimePoint now);
  void send_from(const std::pair<const LinkEnd, Link>& link, Ipv4Address to, Packet packet,
                 TimePoint now);
  /// In as few packets as the neighbour and the link's MTU allow.
  void send_bundled(const NeighborKey& to, Packet::Type type,
                    std::span<const Lsa<RouterState>> lsas, TimePoint now);
  void handle_lsas(const NeighborKey& from, const Packet& packet, TimePoint now);
  OrDrop<> receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now);
  OrDrop<> record_heard(const NeighborKey& neighbor, const Packet& packet, TimePoint now);
  void repeat_greetings(TimePoint now);
  template <typename Test>
  void forget_neighbors(Test test);

  // Routes: speaker_routes.cpp.
  /// The links and the connected networks.
  RouterState local_state() const;
  /// What our LSA says: also the redistributed routes.
  RouterState own_state() const;
  void handle_own_change();
  std::uint32_t cost_to(const NeighborKey& neighbor) const {
    return router_.cost_of(ip_.link().interface(neighbor.interface));
  }
  ChunkedMap<Prefix, SpfRoute> best_routes(std::span<const SpfTree::Router> routers,
                                           const RouterState& own);
  void run_spf(TimePoint now);

  Config config_;
  RouterConfig router_;
  IpLayer& ip_;
  Udp& udp_;
  Journal& journal_;
  Random& random_;
  Liveness liveness_;
  std::unique_ptr<RouterFlooding> flooding_;  ///< Null until there is a router id.
  std::map<LinkEnd, Link> links_;
  std::map<NeighborKey, Adjacency> neighbors_;
  std::set<NeighborKey> dead_;
  std::map<Prefix, std::uint16_t> redistributed_;  ///< With their costs.
  /// Until a neighbour is heard. From there on, flooding is reliable.
  TableRequests greeting_repeats_;
  /// What flooding sends in one burst, until the burst is complete.
  std::map<NeighborKey, std::vector<Lsa<RouterState>>> burst_;
  SpfTree tree_;
  Duration grace_{};
  bool spf_pending_ = false;
  TimePoint next_spf_;
  TimePoint next_hello_ = never;
  TimePoint next_refresh_ = never;
  TimePoint next_inactivity_ = never;  ///< May be too early, never too late.
};

}  // namespace vnet::linkstate
