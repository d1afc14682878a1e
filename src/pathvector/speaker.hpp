#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "ip/routing_protocol.hpp"
#include "ip/table_requests.hpp"
#include "ip/udp.hpp"
#include "pathvector/config.hpp"
#include "pathvector/packet.hpp"

namespace vnet::pathvector {

/// Runs the engine on a node's links with prefixes as its destinations, and feeds the route table.
///
/// It remembers no offer but the one in use. Instead, a router that hears a route worse than its
/// own says its own again, so a withdrawal is answered at once by whoever has another way.
class Speaker final : public RoutingProtocol {
 public:
  static constexpr std::size_t max_routes = 50'000;
  /// A link gets a share of the changes and a share of the table in each turn, which a peer's
  /// buffer can take. Nothing waits in a queue, so nothing is stale when it is sent.
  static constexpr Duration turn = 4ms;
  static constexpr std::size_t bytes_per_share = 12'000;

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
  void handle_neighbor_dead(const NeighborKey& neighbor, TimePoint now) override;
  void handle_neighbor_alive(const NeighborKey& neighbor, TimePoint now) override;
  void handle_neighbor_leaving(const NeighborKey& neighbor, TimePoint now) override;
  Duration hold_time() const override { return config_.timeout; }
  std::uint16_t port() const override { return udp_port; }
  bool is_converged() const override { return !has_more_to_say_; }
  RouterPath path_to(const Prefix& prefix) const override;

 private:
  using Routes = Engine<Prefix, NeighborKey>;

  struct Link {
    std::optional<Prefix> cursor;  ///< Where the table goes on, while it is being sent.
    bool owes_table = false;
    bool owes_answer = false;
    bool is_answering = false;
    TimePoint next_table_allowed;
    RateLimit doubts{1s, 1};
  };

  // Routes: speaker.cpp.
  Link* link_facing(const NeighborKey& neighbor);
  void refresh_own_routes(TimePoint now);
  void withdraw_routes_through(const NeighborKey& neighbor, TimePoint now);
  void handle_changed(const Prefix& prefix, const Routes::Route& route, TimePoint now);
  void learn(const Packet& packet, const NeighborKey& neighbor, bool may_reply, TimePoint now);
  OrDrop<> receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now);

  // Messages: speaker_updates.cpp.
  void announce(const Prefix& prefix);
  void owe_table(Link& link);
  void request_table(const NeighborKey& neighbor, TimePoint now);
  void repeat_requests(TimePoint now);
  void take_turn(TimePoint now);
  std::vector<Packet::Entry> take_news();
  void continue_table(const LinkEnd& from, Link& link, TimePoint now);
  Packet::Entry entry_for(const Routes::Routes::value_type& row) const;
  /// In as many packets as the link's MTU calls for.
  void send(const LinkEnd& from, Packet heading, const std::vector<Packet::Entry>& entries,
            TimePoint now);

  Config config_;
  RouterConfig router_;
  IpLayer& ip_;
  Udp& udp_;
  Journal& journal_;
  Random& random_;
  Liveness liveness_;
  std::optional<Routes> engine_;   ///< Empty until there is a router id.
  std::map<LinkEnd, Link> links_;  ///< None is passive.
  std::set<NeighborKey> dead_;
  std::map<Prefix, Cost> redistributed_;
  TableRequests table_requests_;
  std::set<Prefix> news_;
  Prefix next_news_;  ///< Turns go round the set, so that churn at its start cannot starve its end.
  bool has_more_to_say_ = false;
  TimePoint next_turn_;
  TimePoint next_update_ = never;
  TimePoint next_expiry_ = never;
};

}  // namespace vnet::pathvector
