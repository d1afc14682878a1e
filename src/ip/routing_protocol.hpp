#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "ip/route.hpp"
#include "link/arp.hpp"

namespace vnet {

/// What a node asks of each protocol that offers routes to its RIB. node/protocols.cpp lists them.
class RoutingProtocol {
 public:
  /// Told of each neighbour that speaks. Returns false if there is reason to doubt that it hears
  /// us.
  using Liveness = std::function<bool(const NeighborKey&, bool is_answer, TimePoint)>;

  /// `redistributed` names the route sources whose routes it is to originate.
  RoutingProtocol(const RouteSource& source, std::set<std::string> redistributed)
      : source_(source), redistributed_(std::move(redistributed)) {}
  RoutingProtocol(const RoutingProtocol&) = delete;
  RoutingProtocol& operator=(const RoutingProtocol&) = delete;
  virtual ~RoutingProtocol() = default;

  virtual void handle_interfaces_changed(TimePoint now) = 0;
  /// For a protocol that announces them by itself, and not through `redistribute`.
  virtual void handle_static_routes_changed(TimePoint /*now*/) {}
  /// In bit/s; 0 is no limit.
  virtual void set_link_rate(InterfaceId interface, std::uint64_t rate) = 0;
  virtual void handle_timeout(TimePoint now) = 0;
  virtual TimePoint next_deadline() const = 0;
  /// Tells the neighbours that nothing is reachable through this router any more.
  virtual void shut_down(TimePoint now) = 0;

  /// From now on, it advertises the prefix as its own at the route's metric, if it can express
  /// that. It must still offer the RIB a cheaper route that it learns. A null route ends this. A
  /// call may repeat the last one.
  virtual void redistribute(const Prefix& prefix, const Route* route, TimePoint now) = 0;
  const std::set<std::string>& redistributed_sources() const { return redistributed_; }
  const RouteSource& source() const { return source_; }

  // For BFD.
  virtual void set_liveness(Liveness liveness) = 0;
  virtual void handle_neighbor_down(const NeighborKey& neighbor, TimePoint now) = 0;
  virtual void handle_neighbor_up(const NeighborKey& neighbor, TimePoint now) = 0;
  virtual void handle_neighbor_admin_down(const NeighborKey& neighbor, TimePoint now) = 0;
  /// How long the protocol itself keeps a silent neighbour.
  virtual Duration hold_time() const = 0;
  /// While the machine is overloaded, it waits so much longer before it gives anything up, and
  /// before it repeats what may only be waiting in a queue.
  virtual void set_grace(Duration grace) = 0;

  virtual std::uint16_t port() const = 0;
  /// False while a change has yet to be announced or confirmed.
  virtual bool is_converged() const = 0;
  /// The ids of the routers from this one to the prefix. Empty if they are not known.
  virtual std::vector<std::uint32_t> path_to(const Prefix& /*prefix*/) const { return {}; }
  std::uint64_t messages_sent() const { return messages_sent_; }

 protected:
  void count_message() { ++messages_sent_; }

 private:
  const RouteSource& source_;
  std::set<std::string> redistributed_;
  std::uint64_t messages_sent_ = 0;
};

/// For the protocols whose routers have ids.
struct RouterConfig {
  static constexpr std::uint32_t max_cost = 65535;

  /// The default is the first address that the node gets.
  std::optional<Ipv4Address> id;
  /// By interface name.
  std::map<std::string, std::uint32_t> costs;
  /// Interfaces on which nothing is sent.
  std::set<std::string> passive;
  /// See `own_networks`.
  std::optional<Ipv4Address> kept_address;

  std::uint32_t cost_of(const Interface& interface) const {
    const auto cost = costs.find(interface.name);
    return cost == costs.end() ? 1 : cost->second;
  }
};

constexpr TimePoint with_grace(TimePoint deadline, Duration grace) {
  return deadline == never ? never : deadline + grace;
}

/// How long a frame occupies a link of `rate` bit/s. No time, if the rate is 0.
Duration transmission_time(std::size_t frame_size, std::uint64_t rate);

/// An interface, and one of our addresses on it.
using LinkEnd = std::pair<InterfaceId, Ipv4Address>;

/// Those that are up and not passive. It gives the router its id, if it has none yet.
std::set<LinkEnd> active_link_ends(const std::vector<Interface>& interfaces, RouterConfig& router);
/// The router's `own_networks`, each at its link's cost.
std::map<Prefix, std::uint32_t> own_costs(const std::vector<Interface>& interfaces,
                                          const RouterConfig& router,
                                          const std::set<NeighborKey>& dead);

}  // namespace vnet
