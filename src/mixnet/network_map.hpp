#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "base/drop_reason.hpp"
#include "base/random.hpp"
#include "base/shortest_paths.hpp"
#include "base/time.hpp"
#include "mixnet/config.hpp"
#include "mixnet/packet.hpp"

namespace vnet::mixnet {

/// The link-state database: the latest LSA of every node, and the routes that SPF finds in them. A
/// link counts only while both ends list it, so the last LSA of a dead node does no harm.
class NetworkMap {
 public:
  static constexpr std::size_t max_nodes = 4096;

  /// How an LSA came to us.
  struct Source {
    std::optional<PortId> port;  ///< Empty for our own.
    bool is_basic = false;       ///< From a neighbour that does not repeat it.
    bool is_on_tree = true;
  };

  struct Entry {
    std::vector<Link> links;   ///< Ordered by neighbour, one each.
    std::uint64_t digest = 0;  ///< Of the links.
    Source source;
    TimePoint heard;
  };

  explicit NetworkMap(Address self);

  /// True if the map changed. Drops an LSA that was already heard within `echo_window`.
  OrDrop<bool> store(const Lsa& lsa, const Source& source, Duration echo_window, TimePoint now);
  /// True if they changed.
  bool set_own_links(std::vector<Link> links);
  Lsa own_lsa() const { return {self_, entries_.at(self_).links}; }
  void forget_unreachable(TimePoint last_heard_before);

  /// The intermediate hops of the cheapest path.
  OrDrop<std::vector<Address>> shortest_route(Address destination) const;
  /// A short random walk, and then the cheapest path from where it ends.
  OrDrop<std::vector<Address>> random_route(Address destination, Random& random) const;
  /// Each node's parent in the spanning tree that this map implies.
  std::map<Address, Address> tree_parents(Address root) const;

  const Graph& graph() const;
  const std::map<Vertex, Path>& paths() const;
  const std::map<Address, Entry>& entries() const { return entries_; }
  bool contains(Address origin) const { return entries_.contains(origin); }
  std::size_t size() const { return entries_.size(); }

 private:
  bool replace_links(Entry& entry, std::vector<Link> links);

  Address self_;
  std::map<Address, Entry> entries_;
  mutable std::optional<Graph> graph_;
  mutable std::optional<std::map<Vertex, Path>> paths_;
};

}  // namespace vnet::mixnet
