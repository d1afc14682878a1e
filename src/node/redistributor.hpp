#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <vector>

#include "base/journal.hpp"
#include "ip/rib.hpp"
#include "ip/routing_protocol.hpp"

namespace vnet {

/// Route redistribution: has each protocol originate the RIB's routes from the sources that it
/// names.
///
/// Where two routers redistribute both ways, a route can come back to the protocol that it left.
/// Three rules deal with that:
/// - The metric is carried over, so a route that has come back has a higher metric than the
/// original.
/// - A protocol's own route keeps a redistributed one out only if its metric is no higher.
/// Administrative
///   distance alone would prefer the route that has come back, and could close a loop for good.
/// - Once the original is withdrawn, the copies count to infinity. That is cut short: a route whose
///   metric keeps rising is held down, as in route flap damping (RFC 2439).
class Redistributor {
 public:
  /// After so many rises of its metric, each within `hold_down` of the last, a route is left out
  /// for `hold_down`.
  static constexpr int max_rises = 16;
  static constexpr Duration hold_down = 5s;

  Redistributor(Rib& rib, Journal& journal) : rib_(rib), journal_(journal) {}
  Redistributor(const Redistributor&) = delete;
  Redistributor& operator=(const Redistributor&) = delete;

  /// Before the RIB has routes. A protocol that names no source costs nothing.
  void add(RoutingProtocol& protocol);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const { return changed_.empty() ? next_expiry_ : TimePoint{}; }

 private:
  struct Damping {
    std::uint32_t metric = 0;
    int rises = 0;
    TimePoint expires;
  };

  struct Importer {
    RoutingProtocol* protocol = nullptr;
    std::map<Prefix, Damping> recent;  ///< The routes that have changed within `hold_down`.
  };

  std::optional<Route> route_for(const RoutingProtocol& protocol, const Prefix& prefix) const;
  /// Records the route's metric. True while it is held down.
  bool damp(Importer& importer, const Route& route, TimePoint now);
  void expire(TimePoint now);

  Rib& rib_;
  Journal& journal_;
  std::vector<Importer> importers_;
  /// They wait for `handle_timeout`, so that no protocol is called from inside another, or itself.
  std::set<Prefix> changed_;
  TimePoint next_expiry_ = never;
};

}  // namespace vnet
