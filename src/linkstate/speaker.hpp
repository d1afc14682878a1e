#pragma once

#include <map>
#include <optional>
#include <set>
#include <utility>

#include "base/shortest_paths.hpp"
#include "ip/routing_protocol.hpp"
#include "ip/table_requests.hpp"
#include "ip/udp.hpp"
#include "linkstate/config.hpp"
#include "linkstate/packet.hpp"

namespace vnet::linkstate {

/// Finds neighbours on a node's links, floods its networks and costs, and feeds the route table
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
  void handle_neighbor_dead(const NeighborKey& neighbor, TimePoint now) override;
  void handle_neighbor_alive(const NeighborKey& neighbor, TimePoint now) override;
  void handle_neighbor_leaving(const NeighborKey& neighbor, TimePoint now) override;
  Duration hold_time() const override { return config_.timeout; }
  std::uint16_t port() const override { return udp_port; }
  bool is_converged() const override {
    return !flooding_ || (flooding_->is_converged() && !must_compute_);
  }
  std::vector<RouterId> path_to(const Prefix& prefix) const override;

 private:
  struct Link {
    std::uint32_t session = 0;
    RateLimit greetings{20ms, 20};
  };

  struct Adjacency {
    RouterId id = 0;
    std::uint32_t session = 0;
    TimePoint heard;
  };

  struct Choice {
    RouterId owner = 0;
    std::uint64_t cost = 0;
    NeighborKey next_hop;
  };

  // Neighbours and packets: speaker.cpp.
  std::pair<const LinkEnd, Link>* link_facing(const NeighborKey& neighbor);
  void send(const NeighborKey& to, Packet packet, TimePoint now);
  void send_from(const std::pair<const LinkEnd, Link>& link, Ipv4Address to, Packet packet,
                 TimePoint now);
  OrDrop<> receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now);
  OrDrop<> hear(const NeighborKey& neighbor, const Packet& packet, TimePoint now);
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
  std::map<Prefix, Choice> choose_routes();
  void compute_routes(TimePoint now);

  Config config_;
  RouterConfig router_;
  IpLayer& ip_;
  Udp& udp_;
  Journal& journal_;
  Random& random_;
  Liveness liveness_;
  std::optional<Flooding<NeighborKey, RouterState>>
      flooding_;  ///< Empty until there is a router id.
  std::map<LinkEnd, Link> links_;
  std::map<NeighborKey, Adjacency> neighbors_;
  std::set<NeighborKey> dead_;
  std::map<Prefix, std::uint16_t> redistributed_;  ///< With their costs.
  /// Until a neighbour is heard. From there on, flooding is reliable.
  TableRequests greeting_repeats_;
  std::map<RouterId, Path> paths_;
  std::map<Prefix, Choice> choices_;
  bool must_compute_ = false;
  TimePoint next_computation_;
  TimePoint next_hello_ = never;
  TimePoint next_refresh_ = never;
  TimePoint next_silence_ = never;  ///< May be too early, never too late.
};

}  // namespace vnet::linkstate
