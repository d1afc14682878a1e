#pragma once

// A path-vector protocol of vnet's own, after the idea of BGP's AS_PATH (RFC 4271 section 5.1.2).
//
// It is a distance-vector protocol in which a route also lists the routers that it crosses. A
// router refuses a path that names it, so there is no counting to infinity. The cheapest offer
// wins.
//
// There are no sessions. A route is in one of three states:
//   originated  One of the router's own networks, which no offer replaces.
//   learned     It lasts until its next hop withdraws it, fails, or stops refreshing it.
//   withdrawn   It is advertised at an infinite cost for one timeout, and then removed.
//
//   engine           the algorithm, which the course's `router` uses too
//   speaker          links, neighbours and timers, and the routes for the RIB
//   speaker_updates  what is sent, in paced bursts
//   packet           the wire format

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <utility>

#include "ip/routing_protocol.hpp"
#include "ip/table_requests.hpp"
#include "ip/udp.hpp"
#include "pathvector/config.hpp"
#include "pathvector/packet.hpp"

namespace vnet::pathvector {

/// Runs the engine on a node's links with prefixes as its destinations, and feeds the RIB.
///
/// It remembers no offer but the one in use. Instead, a router that hears a route worse than its
/// own says its own again, so a withdrawal is answered at once by whoever has another path.
class Speaker final : public RoutingProtocol {
 public:
  static constexpr std::size_t max_routes = 50'000;
  /// In each burst a link gets up to `burst_bytes` of changes and as much of the table, which a
  /// peer's buffer can take. Nothing waits in a queue, so nothing is stale when it is sent.
  static constexpr Duration burst_interval = 4ms;
  static constexpr std::size_t burst_bytes = 12'000;

  Speaker(const Config& config, RouterConfig router, IpLayer& ip, Udp& udp, Journal& journal,
          Random& random);

  void handle_interfaces_changed(TimePoint now) override;
  void set_link_rate(InterfaceId interface, std::uint64_t rate) override {
    table_requests_.set_link_rate(interface, rate);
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
  void set_grace(Duration grace) override {
    grace_ = grace;
    table_requests_.set_grace(grace);
  }
  std::uint16_t port() const override { return udp_port; }
  bool is_converged() const override { return !has_pending_; }
  std::vector<RouterId> path_to(const Prefix& prefix) const override;

 private:
  using Routes = Engine<Prefix, NeighborKey>;

  struct Link {
    std::optional<Prefix> cursor;  ///< Where the table goes on, while it is being sent.
    bool table_pending = false;
    bool answer_pending = false;
    bool is_answering = false;
    TimePoint next_table_allowed;
    RateLimit liveness_requests{1s, 1};
  };

  // Routes: speaker.cpp.
  Link* link_facing(const NeighborKey& neighbor);
  void refresh_own_routes(TimePoint now);
  void withdraw_routes_through(const NeighborKey& neighbor, TimePoint now);
  void handle_changed(const Prefix& prefix, const Routes::Route& route, TimePoint now);
  void learn(const Packet& packet, const NeighborKey& neighbor, bool may_reply, TimePoint now);
  OrDrop<> receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now);

  // Messages: speaker_updates.cpp.
  void announce(const Prefix& prefix, const Routes::Route& route);
  void schedule_table(Link& link);
  void request_table(const NeighborKey& neighbor, TimePoint now);
  void repeat_requests(TimePoint now);
  void send_burst(TimePoint now);
  Cost highest_cost_in_burst() const;
  std::vector<Packet::Entry> take_changed();
  void continue_table(const LinkEnd& from, Link& link, Prefix start, TimePoint now);
  Packet::Entry entry_for(const Routes::Routes::value_type& row) const;
  /// In as many packets as the link's MTU calls for.
  void send(const LinkEnd& from, Packet header, std::span<const Packet::Entry> entries,
            TimePoint now);

  Config config_;
  RouterConfig router_;
  IpLayer& ip_;
  Udp& udp_;
  Journal& journal_;
  Random& random_;
  Liveness liveness_;
  std::unique_ptr<Routes> engine_;  ///< Null until there is a router id.
  std::map<LinkEnd, Link> links_;   ///< None is passive.
  std::set<NeighborKey> dead_;
  std::map<Prefix, Cost> redistributed_;
  TableRequests table_requests_;
  ChunkedMap<Prefix, Cost> changed_;  ///< With 0 for a withdrawal, which is the most urgent.
  Duration grace_{};
  bool has_pending_ = false;
  TimePoint next_burst_;
  TimePoint next_update_ = never;
  TimePoint next_expiry_ = never;
};

}  // namespace vnet::pathvector
