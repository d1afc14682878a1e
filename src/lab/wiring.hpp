#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "system/device_reader.hpp"
#include "system/ingress_drop_filter.hpp"
#include "system/net_namespace.hpp"
#include "system/saved_routes.hpp"
#include "topology/lab.hpp"

namespace vnet {

class Netlink;

/// A lab's namespaces, veth pairs and bridges. Nothing has a name outside this process, so all of
/// it goes when the process does. The process moves into a namespace of its own, which has the
/// bridges.
class Wiring {
 public:
  using Progress = std::function<void(const std::string&)>;

  Wiring(const Topology& topology, const Progress& progress);

  const NetNamespace& namespace_of(std::size_t node) const { return spaces_.at(node); }
  /// Does all but the impairment, and the cut in vnet nodes' ports.
  void change(std::size_t link, const LinkChange& change);
  /// The state with the carrier and the MTU that the link's devices on this machine have now.
  LinkState observed_state(std::size_t link, LinkState state) const;
  void set_forwarding(std::size_t node, bool on) const;
  /// Throws if a program has removed it.
  DeviceReader::Status device_at(std::size_t link, std::size_t end) const;

 private:
  static NetNamespace create_namespace(const Topology::Node& node);
  void create_link(std::size_t index);
  void set_up_device(const Topology::End& end) const;
  void create_tunnel(std::size_t link);
  void plug_in(Netlink& own, const std::string& port, std::size_t link) const;
  bool is_here(const Topology::End& end) const {
    return topology_.is_here(topology_.nodes[end.node]);
  }
  void add_static_routes(std::size_t node, const Topology::Subnet& subnet) const;
  std::optional<DeviceReader::Status> status_of(std::size_t link, std::size_t end) const;
  void take_carrier(std::size_t link, std::size_t end);
  void give_carrier(std::size_t link, std::size_t end);
  void set_cut(std::size_t link, std::size_t end, bool cut);

  const Topology& topology_;
  NetNamespace callers_ = NetNamespace::current();
  // These are by node, for those on this machine.
  std::map<std::size_t, NetNamespace> spaces_;
  std::map<std::size_t, DeviceReader> readers_;
  // These are by link and end.
  using Place = std::pair<std::size_t, std::size_t>;
  std::map<Place, int> device_indexes_;
  std::set<Place> unplugged_;  ///< From their bridge.
  std::map<Place, SavedRoutes> saved_routes_;
  std::map<Place, std::vector<IngressDropFilter>> cuts_;
  int next_device_index_ = 1000;
};

/// The end of a pair that is switched off to take the carrier from both.
const Topology::End& switched_end(const Topology& topology, const Topology::Link& pair);

/// The alias of the devices that a lab puts in the caller's namespace.
std::string caller_device_mark(const Topology& topology);

}  // namespace vnet
