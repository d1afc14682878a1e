#pragma once

// RIP version 2 (RFC 2453), with authentication (RFC 4822) and the dialects of two courses.
//
// RIP is a distance-vector protocol. A router tells its neighbours its metric for every prefix,
// every 30 s and at each change, and takes the neighbour with the lowest sum. A metric of 16 means
// unreachable. A route that is not refreshed times out, and is then advertised as 16 until its
// garbage-collection timer ends.
//
// Fast repair adds DUAL's feasibility condition, using only ordinary RIP messages. The router keeps
// every neighbour's offer, and a prefix is in one of three states (`Destination::HoldDown`):
//   none              The best offer is feasible, so it cannot lead back through us, and is used.
//   needs_request     It is not. The prefix is advertised as 16, and a query is due.
//   awaiting_replies  We have requested the neighbours' tables. Their answers show that they have
//                     seen the withdrawal, and then any offer that they have renewed may be taken.
//
// The engine knows no packet format. A speaker gives it a `Transport` and a `Policy`.
//
//   engine           routes, neighbours' comings and goings, and timers
//   engine_updates   periodic and triggered updates, split horizon; trigger_pacer spaces them
//   engine_requests  requests and their answers; reflection_filter spots our own routes among those
//   destination      the offers for one prefix, and the choice among them
//   neighbors        the routers heard, and the query that is open to them
//   speaker          the node's interface to all this, and the pacing of packets
//   v2_*, pku_*, brown_*  each dialect's speaker and packets; authenticator signs those of v2

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "base/chunked_map.hpp"
#include "base/journal.hpp"
#include "base/random.hpp"
#include "ip/rib.hpp"
#include "ip/routing_protocol.hpp"
#include "ip/table_requests.hpp"
#include "rip/config.hpp"
#include "rip/neighbors.hpp"
#include "rip/reflection_filter.hpp"
#include "rip/trigger_pacer.hpp"

namespace vnet::rip {

/// One of our addresses on a link that is up. Updates go out once from each.
struct RipInterface {
  InterfaceId interface{};
  InterfaceAddress address;

  /// A /32 is the end of a point-to-point link.
  bool faces(const Peer& peer) const {
    return peer.interface == interface &&
           (address.length == 32 || address.subnet().contains(peer.address));
  }
  auto operator<=>(const RipInterface&) const = default;
};

/// The valid entries of one packet.
struct Response {
  std::vector<Advertisement> routes;
  /// Offers of this router's own addresses, which are not to be learned.
  std::vector<Prefix> own_addresses;
  bool may_be_answer = false;  ///< To a request.
  bool is_last = false;        ///< Of its message.
};

/// Puts the engine's messages on the wire, for all routers on the link unless one is named.
class Transport {
 public:
  virtual ~Transport() = default;
  virtual void request_table(const RipInterface& from, std::optional<Ipv4Address> router,
                             TimePoint now) = 0;
  virtual void advertise(const RipInterface& from, std::span<const Advertisement> routes,
                         TimePoint now) = 0;
};

/// Where a dialect makes the engine depart from RFC 2453, which the defaults follow.
struct Policy {
  /// The tag is a route tag, which goes into the RIB. If not, the encoding has a use of its own for
  /// it.
  bool has_route_tags = true;
  /// Connected networks are advertised at metric 0, and not at the cost of their link.
  bool connected_networks_are_free = false;
  /// Split horizon does not keep a link's own subnet off that link.
  bool advertises_subnet_on_its_link = false;
  /// Links are unnumbered: our address on one is a host route, which the peer knows only from us.
  bool has_unnumbered_links = false;
  /// An answer to a request can be told from an update.
  bool marks_answers = true;
  /// The time between periodic updates varies.
  bool jitters_updates = true;
};

/// The distance-vector algorithm of RFC 2453, apart from any packet format.
class Engine {
 public:
  static constexpr std::size_t max_routes = 250'000;
  static constexpr std::size_t max_offers = 2'000'000;
  static_assert(max_offers < Destination::max_offers);

  using Liveness = RoutingProtocol::Liveness;

  Engine(Config config, const Policy& policy, const std::vector<Interface>& interfaces, Rib& table,
         Transport& transport, Journal& journal, Random& random);

  void set_static_routes(std::vector<Route> routes) { static_routes_ = std::move(routes); }
  void set_liveness(Liveness liveness) { liveness_ = std::move(liveness); }

  void set_link_rate(InterfaceId interface, std::uint64_t rate) {
    table_requests_.set_link_rate(interface, rate);
  }

  void handle_interfaces_changed(TimePoint now);
  /// Comes first for each valid message.
  OrDrop<NeighborId> record_heard(const Peer& peer, bool is_answer, TimePoint now);
  /// Applies one advertised route (RFC 2453 section 3.9.2).
  void learn(const Advertisement& route, NeighborId from, TimePoint now);
  /// Learns a packet's routes, in a dialect that has requests.
  void handle_response(const Response& response, NeighborId from, TimePoint now);
  /// A router there is being sent our table, at its request.
  void handle_request(InterfaceId interface) { table_requests_.handle_request(interface); }

  /// See `RoutingProtocol::redistribute`.
  void redistribute(const Prefix& prefix, const Route* route, TimePoint now);

  // What BFD has found out.
  void handle_neighbor_down(const Peer& peer, TimePoint now);
  void handle_neighbor_up(const Peer& peer, TimePoint now);
  void handle_neighbor_admin_down(const Peer& peer, TimePoint now);

  /// See `RoutingProtocol::set_grace`.
  void set_grace(Duration grace) {
    grace_ = grace;
    table_requests_.set_grace(grace);
  }
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;
  /// Tells the neighbours that nothing is reachable through this router any more.
  void shut_down(TimePoint now);

  /// The whole table, after split horizon.
  std::vector<Advertisement> table_for(const RipInterface& link) const;
  Metric metric_of(const Prefix& prefix) const;
  bool knows(const Peer& peer) const { return neighbors_.find(peer).has_value(); }
  /// Sends the whole table on the peer's link.
  void send_table(const Peer& peer, TimePoint now);
  bool is_passive(InterfaceId interface) const { return ports_[index_of(interface)].is_passive; }
  /// False while a change has yet to be announced or confirmed.
  bool is_converged() const { return next_trigger() == never && !neighbors_.is_querying(); }
  const Config& config() const { return config_; }

 private:
  using Entry = ChunkedMap<Prefix, Destination>::value_type;

  struct Port {
    Metric cost;
    bool is_passive = false;
    std::size_t offers = 0;
    RateLimit liveness_requests{1s, 1};
  };

  // Routes: engine.cpp.
  std::map<Prefix, Path> own_routes() const;
  void refresh_own_routes(TimePoint now);
  /// For a prefix that is not in `own_`.
  void follow_redistribution(const Prefix& prefix, TimePoint now);
  bool has_room(InterfaceId interface, bool for_new_prefix) const;
  bool displaces(const Path& path, const Destination& destination, TimePoint now) const;
  template <typename Test>
  bool forget_offers(Destination& destination, Test test);
  template <typename Test>
  void forget_neighbors(Test test, std::string_view cause, TimePoint now);
  /// Makes a change to a destination, chooses afresh, and acts on the outcome.
  template <typename Change>
  void update(Entry& entry, std::string_view cause, TimePoint now, Change change);
  void install(const Prefix& prefix, const Path& path, std::string_view cause, TimePoint now);
  void end_query(TimePoint now);
  void expire(TimePoint now);

  // Requests for tables, and their answers: engine_requests.cpp.
  bool repeats_requests() const { return config_.fast_repair && config_.repeats > 0; }
  void exchange_tables(const RipInterface& link, TimePoint now);
  void request_table(const RipInterface& link, TimePoint now);
  void repeat_requests(TimePoint now);
  void schedule_dead_request(const Peer& peer, TimePoint now);
  void request_from_dead(TimePoint now);
  void end_answer(NeighborId from, TimePoint now);
  bool is_known_only_from_us(const Prefix& own, const Peer& peer) const;
  bool may_be_echo(const Advertisement& route, NeighborId from, TimePoint now) const;

  // Updates: engine_updates.cpp.
  void announce(Entry& entry);
  void send_periodic(TimePoint now);
  void send_triggered(TimePoint now);
  void send_withdrawals(TimePoint now);
  void send_repeats(TimePoint now);
  std::vector<Entry*> take_changed();
  void advertise(const std::vector<Entry*>& entries, TimePoint now);
  void start_query(TimePoint now);
  TimePoint next_trigger() const;
  TimePoint next_withdrawal() const {
    return withdrawn_.empty() ? never : next_withdrawal_allowed_;
  }
  bool needs_query() const {
    return (must_query_ || !needs_request_.empty()) && !neighbors_.is_querying();
  }
  void append(std::vector<Advertisement>& update, const Entry& entry,
              const RipInterface& link) const;
  Duration jittered_update_interval();

  Config config_;
  Policy policy_;
  const std::vector<Interface>& interfaces_;
  Rib& table_;
  Transport& transport_;
  Journal& journal_;
  Random& random_;
  std::vector<Route> static_routes_;
  Liveness liveness_;

  std::vector<Port> ports_;                ///< By interface.
  std::set<RipInterface> rip_interfaces_;  ///< None is passive.
  Neighbors neighbors_;
  std::set<Peer> dead_;
  ChunkedMap<Prefix, Destination> destinations_;
  OfferSources offer_sources_;
  std::set<Prefix> own_;  ///< Those of `own_routes`, which go before redistributed ones.
  std::map<Prefix, Path> redistributed_;
  std::size_t offer_count_ = 0;

  // Each may name a prefix that has since been collected or has moved on.
  std::vector<Prefix> changed_;
  std::vector<Prefix> withdrawn_;
  std::vector<Prefix> needs_request_;
  std::vector<Prefix> awaiting_replies_;

  TriggerPacer pacer_;
  TableRequests table_requests_;
  ReflectionFilter reflection_filter_;
  std::map<Peer, TimePoint> dead_requests_;  ///< When each is due.
  TimePoint next_dead_request_ = never;
  Duration grace_{};
  bool must_query_ = false;
  int query_retries_left_ = 0;
  bool was_unanswered_ = false;
  TimePoint next_query_allowed_;
  TimePoint next_withdrawal_allowed_;
  TimePoint next_update_ = never;
  TimePoint next_repeat_ = never;
  TimePoint earliest_expiry_ = never;  ///< May be too early, never too late.
};

}  // namespace vnet::rip
