#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string_view>

#include "control/flow_trace_messages.hpp"
#include "control/node_access.hpp"
#include "topology/node_addresses.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// A link as the user has changed it. A fault on a pair is at both its nodes; on a LAN it may be at
/// any of them.
struct LinkState {
  Impairment impairment;
  std::size_t mtu = 1500;
  std::set<std::size_t> down;
  std::set<std::size_t> cut;
  /// By sending node, for those whose frames get something other than `impairment`.
  std::map<std::size_t, Impairment> one_way;

  static LinkState initial(const Topology::Link& link) {
    return {.impairment = link.impairment, .mtu = link.mtu, .one_way = link.one_way};
  }
  /// What happens to the frames that this node sends.
  const Impairment& sent_by(std::size_t node) const {
    const auto own = one_way.find(node);
    return own == one_way.end() ? impairment : own->second;
  }
  bool operator==(const LinkState&) const = default;
};

/// What one command asks of a link. The rest stays as it is, so commands that overlap lose nothing.
struct LinkChange {
  /// Values for `Impairment::set`, by name.
  using ImpairmentValues = std::map<std::string, std::string>;

  /// For every sender.
  ImpairmentValues impairment;
  std::optional<std::size_t> mtu;
  /// By node, whether the fault is to be there.
  std::map<std::size_t, bool> down;
  std::map<std::size_t, bool> cut;
  /// By sending node. These come after `impairment`.
  std::map<std::size_t, ImpairmentValues> one_way;

  static LinkChange between(const LinkState& from, const LinkState& to);
  /// Throws `Error` for a bad value.
  LinkState applied_to(const Topology::Link& link, LinkState state) const;

  void fields(auto& field) {
    field("impairment", impairment);
    field("mtu", mtu);
    field("down", down);
    field("cut", cut);
    field.if_set("one_way", one_way);
  }
};

/// A frame as it leaves a node, after any delay of the link.
struct SeenFrame {
  std::size_t link;
  std::size_t sender;
  Duration since_epoch;
  ByteView frame;
};

/// While it lives and the lab runs, its listener is shown every frame. Those of different links may
/// come out of order.
class Wiretap {
 public:
  /// It must not throw.
  using Listener = std::function<void(const SeenFrame&)>;

  virtual ~Wiretap() = default;
  /// Shows those that are still waiting. Returns how many frames were missed.
  virtual std::uint64_t catch_up() { return 0; }
};

/// A running topology, live or simulated.
class Lab : public NodeAccess {
 public:
  virtual const Topology& topology() const = 0;
  virtual LinkState link_state(std::size_t link) = 0;
  virtual void set_link_state(std::size_t link, const LinkState& state) = 0;
  /// Returns the state that results.
  virtual LinkState change_link(std::size_t link, const LinkChange& change);

  virtual bool is_running(std::string_view name) = 0;
  virtual void start(std::string_view name) = 0;
  /// For nodes that have just started. Returns what went wrong without stopping them.
  virtual std::vector<std::string> run_startup(
      const std::vector<std::string>& /*names*/,
      const std::function<void(const std::string&)>& /*progress*/) {
    return {};
  }
  /// Ends the node cleanly. Its links keep their carrier.
  virtual void stop(std::string_view name) = 0;
  /// The same without a word to its neighbours.
  virtual void kill(std::string_view name) = 0;

  virtual std::vector<std::string> log_of(std::string_view name) = 0;
  virtual std::unique_ptr<Wiretap> tap(Wiretap::Listener listener) = 0;

  /// False in the simulator, where no program can change a node.
  virtual bool can_be_changed_by_hand() const { return false; }
  /// Those that the nodes have now, stopped ones too. For a node out of reach, the file's.
  virtual LabAddresses addresses();
  /// A copy with those addresses at the ends of its links.
  Topology current_topology() { return with_addresses(topology(), addresses()); }
  /// Sends probes and watches them on every node. Empty if this lab cannot.
  virtual std::optional<FlowTraceReply> trace_flows(const FlowTraceRequest& /*request*/) {
    return std::nullopt;
  }

  virtual TimePoint now() const = 0;
  /// What makes `now` a time that all nodes agree on, even on other machines.
  virtual Duration clock_offset() const { return {}; }
  /// Lets the lab run. Throws `Interrupted`.
  virtual void run_for(Duration duration) = 0;

  Lab* lab() final { return this; }
};

/// The part that a node's port plays in the state of its link. A sender impairs its own frames: a
/// vnet node in its port, and the kernel's stack through a relay. Where a link has just one end
/// of the kernel's, and is alike in every direction, the vnet nodes do that on arrival instead.
PortImpairment port_impairment(const Topology& topology, const Topology::Link& link,
                               const LinkState& state, std::size_t node);

}  // namespace vnet
