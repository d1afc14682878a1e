#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "base/address.hpp"
#include "config/node_settings.hpp"
#include "ip/rib.hpp"
#include "link/impairment.hpp"
#include "topology/irc_settings.hpp"
#include "topology/node_kinds.hpp"
#include "topology/position.hpp"
#include "topology/provisioning.hpp"

namespace vnet {

/// A network to build, whatever file format it came from. Line numbers are for error messages.
struct Topology {
  static constexpr std::size_t max_nodes = 4096;
  static constexpr std::size_t max_links = 16384;
  /// Links of one node, and nodes of one link. A Linux bridge has 1,023 ports.
  static constexpr std::size_t max_degree = 1000;
  static constexpr std::size_t max_name = 40;
  /// Linux's limits.
  static constexpr std::size_t max_device_name = 15;
  static constexpr std::size_t max_mtu = 65535;

  struct Route : StaticRoute {
    std::size_t line = 0;
  };

  struct Machine {
    static constexpr std::size_t min_mtu = 576;

    std::string name;
    Ipv4Address address;  ///< Its end of the VXLAN tunnels.
    std::size_t mtu = 1500;
    std::string ssh;
    std::string program = "vnet";
    bool uses_sudo = false;
    std::size_t line = 0;
  };

  /// The part that one machine plays in a lab of several. By default it runs all nodes.
  struct Partition {
    /// It runs this machine's nodes alone.
    std::optional<std::size_t> machine;
    /// It runs none, and has the machines run theirs through ssh.
    bool is_controller = false;
    std::string ssh_config;
    /// Common to the controlling lab and to the partitions that it has started.
    std::string owner;

    bool is_controlled() const { return machine && !owner.empty(); }
  };

  struct Node {
    std::string name;
    const NodeKind* kind = vnet_kind();
    /// makeVNet's host 0, which lives in the namespace of whoever builds the network.
    bool is_caller = false;
    bool forwards = true;
    std::vector<Route> routes;
    /// A routing daemon is configured from those that are about routing.
    NodeSettings settings;
    /// Added to a routing daemon's configuration.
    std::string daemon_config;
    /// Set if it runs srouted and sircd.
    std::optional<IrcSettings> irc;
    /// The user's own build of a vnet node, as an absolute path.
    std::string program;
    Provisioning provisioning;
    std::size_t machine = 0;
    /// Where drawings put it.
    std::optional<Position> position;
    std::size_t line = 0;

    bool runs_vnet() const { return kind->runs_vnet; }
    /// Null if it has none.
    const RoutingDaemon* daemon() const { return kind->daemon ? &*kind->daemon : nullptr; }
    bool is_container() const { return kind->is_container; }
    /// It has only the kernel's stack, and no router of vnet's starting.
    bool is_host() const { return !runs_vnet() && daemon() == nullptr; }
    RoutingChoice routing() const { return is_host() ? RoutingChoice{} : settings.routing(); }
    std::optional<mixnet::Address> mixnet_address() const {
      return runs_vnet() ? settings.mixnet_address() : std::nullopt;
    }
    /// Throws if it has none.
    mixnet::Address required_mixnet_address() const;
    bool runs_mixnet() const { return mixnet_address().has_value(); }
  };

  struct End {
    std::size_t node = 0;  ///< An index into `nodes`.
    std::string device;
    /// In a file, all ends of a link have one or none has.
    std::optional<InterfaceAddress> address;
    std::optional<MacAddress> chosen_mac;

    /// For the formats whose links always have addresses. Throws if it has none.
    const InterfaceAddress& required_address() const;
    MacAddress mac() const;
  };

  /// Empty for a link without addresses.
  using Subnet = std::optional<Prefix>;

  struct Link {
    std::vector<End> ends;
    std::size_t mtu = 1500;
    Impairment impairment;
    std::size_t line = 0;
    /// By sending node, for those whose frames get something other than `impairment`.
    std::map<std::size_t, Impairment> one_way;
    /// Every frame goes to every end, even those of STP, LACP and LLDP, which a switch keeps back.
    bool is_hub = false;

    /// Null if the node is not on this link, and its first end if it has several.
    const End* end_at(std::size_t node) const;
    Subnet subnet() const;
    /// As a lab file writes it.
    std::string subnet_text() const;
    /// Each end has a /32 of its own, as in a .net file.
    bool has_host_addresses() const;
    bool is_lan() const { return ends.size() > 2; }
    bool is_stub() const { return ends.size() == 1; }
    /// What happens to the frames that this node sends.
    const Impairment& sent_by(std::size_t node) const {
      const auto own = one_way.find(node);
      return own == one_way.end() ? impairment : own->second;
    }
  };

  /// A command to play and what to expect of it, or else a pause.
  struct Step {
    std::string command;
    std::optional<Duration> within;
    std::optional<std::string> match;
    bool fails = false;
    Duration wait{};
    std::size_t line = 0;
  };

  std::string file;
  /// What to call a lab of it.
  std::string name;
  std::vector<Node> nodes;
  std::vector<Link> links;
  std::vector<Step> steps;
  std::vector<Machine> machines;
  Partition partition;
  /// Links carry large TCP segments whole, and leave checksums unfinished.
  bool offload = false;
  /// What is odd about the file, but not wrong.
  std::vector<std::string> warnings;

  /// Ignores letter case, as host names do.
  std::optional<std::size_t> find_node(std::string_view node) const;
  /// Throws an `Error` with a suggestion.
  std::size_t node_named(std::string_view node) const;
  const Node& node(std::string_view called) const { return nodes[node_named(called)]; }
  /// The link that joins two nodes: the one with this subnet, or else the only one, or else the
  /// only one that is not a LAN. Throws `Error`.
  std::size_t link_between(std::size_t a, std::size_t b, std::optional<Subnet> subnet = {}) const;
  /// For each node, the indexes of its links in order.
  std::vector<std::vector<std::size_t>> links_by_node() const;
  /// The same without the links that have no addresses.
  std::vector<std::vector<std::size_t>> addressed_links_by_node() const;

  bool is_all_here() const { return !partition.machine && !partition.is_controller; }
  bool is_here(const Node& node) const {
    return is_all_here() || partition.machine == node.machine;
  }
  /// Commands can reach it.
  bool is_manageable(const Node& node) const { return is_here(node) || partition.is_controller; }
  std::set<std::size_t> machines_of(const Link& link) const;
  /// Each end leads to a port of the supervisor's, and is not half of a veth pair between nodes.
  bool is_bridged(const Link& link) const;
};

/// A prefix, or "none".
Result<Topology::Subnet> parse_subnet(std::string_view text);

/// Letters, digits, '_', '-' and '.', up to `max_name` of them.
Result<void> check_name(std::string_view name);
/// One that Linux takes, and that can stand in a daemon's configuration as it is.
Result<void> check_device_name(std::string_view name);
/// A MAC address that a device can have.
Result<MacAddress> parse_station_mac(std::string_view text);

}  // namespace vnet
