#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "base/address.hpp"
#include "base/time.hpp"
#include "ip/next_hops.hpp"
#include "ip/prefix_trie.hpp"
#include "link/interface.hpp"

namespace vnet {

/// Who offered a route. For one prefix, the earlier source wins.
enum class RouteSource : std::uint8_t {
  connected,
  static_route,
  program,
  rip,
  pathvector,
  linkstate
};

std::string_view name_of(RouteSource source);

struct Route {
  Prefix prefix;
  RouteSource source{};
  bool is_aggregate = false;  ///< It stands for its two halves.
  InterfaceId interface{};
  std::optional<Ipv4Address> gateway;  ///< Empty if the network is on the link.
  std::uint32_t metric = 1;
  std::optional<Ipv4Address> learned_from;
  std::uint16_t tag = 0;
  TimePoint since;

  Ipv4Address next_hop(Ipv4Address destination) const { return gateway.value_or(destination); }
  bool operator==(const Route&) const = default;
};

struct StaticRoute {
  Prefix prefix;
  Ipv4Address gateway;

  bool operator==(const StaticRoute&) const = default;
};

/// Takes one offer per prefix from each source, and keeps the winners in the trie.
class Rib {
 public:
  /// If it `aggregates`, two halves of a prefix that go the same way at the same cost become one.
  explicit Rib(bool aggregates = false) : aggregates_(aggregates) {}
  Rib(const Rib&) = delete;
  Rib& operator=(const Rib&) = delete;

  /// An offer that repeats the source's last one keeps its `since`.
  void offer(Route route);
  void withdraw(const Prefix& prefix, RouteSource source);
  /// Makes `routes` the source's only offers. Of two for one prefix, the first counts.
  void replace(RouteSource source, const std::vector<Route>& routes);

  /// Null if nothing matches. Valid until the table changes.
  const Route* lookup(Ipv4Address address) const;
  /// The same for forwarding, which is much faster.
  const NextHop* next_hop_to(Ipv4Address address) const {
    return next_hops_.find(trie_.addresses().lookup(address));
  }
  /// For a batch: the ids of `next_hop`, which hold while the `version` does.
  const AddressTrie& next_hop_ids() const { return trie_.addresses(); }
  const NextHop* next_hop(NextHops::Id id) const { return next_hops_.find(id); }
  /// What is in the trie, ordered by prefix.
  std::vector<Route> best_routes() const;
  /// How many prefixes have an offer.
  std::size_t size() const { return prefix_count_; }
  /// Grows with every change.
  std::uint64_t version() const { return version_; }

 private:
  const Route* best_offer(const Prefix& prefix) const;
  /// The aggregate if there is one, which covers all that an offer for the same prefix would.
  const Route* route_for(const Prefix& prefix) const;
  void publish(const Prefix& prefix);
  void handle_changed(Prefix prefix);

  bool aggregates_;
  std::map<std::pair<Prefix, RouteSource>, Route> offers_;
  std::map<Prefix, Route> merged_;
  NextHops next_hops_;
  PrefixTrie trie_;
  std::size_t prefix_count_ = 0;
  std::uint64_t version_ = 0;
};

}  // namespace vnet
