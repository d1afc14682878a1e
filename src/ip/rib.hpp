#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "base/chunked_map.hpp"
#include "base/shared_pool.hpp"
#include "ip/fib.hpp"
#include "ip/route.hpp"

namespace vnet {

/// The routing information base: one offer per prefix from each source. It installs the best of
/// each prefix, by administrative distance, in the FIB.
class Rib {
 public:
  /// Told of each prefix whose offers have changed. It must not change the RIB.
  using Listener = std::function<void(const Prefix&)>;

  /// If it `aggregates`, two halves of a prefix with the same next hops and metric become one.
  explicit Rib(bool aggregates = false) : aggregates_(aggregates) {}
  Rib(const Rib&) = delete;
  Rib& operator=(const Rib&) = delete;

  void set_listener(Listener listener) { listener_ = std::move(listener); }
  /// A second listener, for one who only shows the routes.
  void set_observer(Listener observer) { observer_ = std::move(observer); }

  /// An offer that repeats the source's last one keeps its `since`, and returns false.
  bool offer(const Route& route);
  void withdraw(const Prefix& prefix, const RouteSource& source);
  /// Makes `routes` the source's only offers. Of two for one prefix, the first counts.
  void replace(const RouteSource& source, const std::vector<Route>& routes);

  std::optional<Route> offer_from(const RouteSource& source, const Prefix& prefix) const;
  /// For exactly this prefix, leaving aside that of `except`.
  std::optional<Route> best_offer(const Prefix& prefix, const RouteSource* except = nullptr) const;
  /// The route in use, by longest-prefix match. Forwarding asks the FIB, which is much faster.
  std::optional<Route> lookup(Ipv4Address address) const;
  /// What is in the FIB, ordered by prefix.
  std::vector<Route> best_routes() const;
  /// Those for which the source has an offer.
  std::vector<Prefix> prefixes_from(const RouteSource& source) const;
  const Fib& fib() const { return fib_; }
  /// How many prefixes have an offer.
  std::size_t size() const { return best_.size(); }
  /// Grows with every change.
  std::uint64_t version() const { return version_; }

 private:
  /// A route without what it shares with the others that came with it.
  struct PackedRoute {
    SharedPool<Route>::Id shared = 0;
    std::uint32_t metric = 0;
    Ipv4Address learned_from;
  };
  using BestOffer = ChunkedMap<Prefix, PackedRoute>::value_type;

  struct ByPrefixAndDistance {
    using is_transparent = void;

    bool operator()(const Route& a, const Route& b) const {
      return a.prefix != b.prefix ? a.prefix < b.prefix : *a.source < *b.source;
    }
    bool operator()(const Route& a, const Prefix& b) const { return a.prefix < b; }
    bool operator()(const Prefix& a, const Route& b) const { return a < b.prefix; }
  };

  PackedRoute pack(Route route);
  Route unpack(const BestOffer& offer) const;
  const RouteSource* source_of(const BestOffer& offer) const {
    return shared_[offer.second.shared].source;
  }
  bool offer_backup(const Route& route);
  /// The aggregate if there is one, which covers all that an offer for the same prefix would.
  std::optional<Route> route_for(const Prefix& prefix) const;
  void update_fib(const Prefix& prefix, const Route* route);
  void update_fib(const Prefix& prefix);
  /// `best` is the prefix's best offer now, or null.
  void handle_changed(const Prefix& prefix, const Route* best);
  void update_aggregates(Prefix prefix);

  bool aggregates_;
  ChunkedMap<Prefix, PackedRoute> best_;
  SharedPool<Route> shared_;
  std::set<Route, ByPrefixAndDistance> backups_;  ///< The other offers, which are few.
  std::map<Prefix, Route> merged_;
  Fib fib_;
  Listener listener_;
  Listener observer_;
  std::uint64_t version_ = 0;
};

}  // namespace vnet
