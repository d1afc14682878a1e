#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "base/time.hpp"
#include "mixnet/config.hpp"
#include "mixnet/packet.hpp"

namespace vnet::mixnet {

/// A claim to be `hops` from `root`, as in IEEE 802.1D. The smaller is the better.
struct PriorityVector {
  Address root{};
  std::uint16_t hops = 0;

  auto operator<=>(const PriorityVector&) const = default;
};

/// What travels beside an STP packet, since the packet has no free bit. Any mark says that the
/// sender has our additions to the specification.
enum class StpMarking : std::uint8_t {
  none,
  hello,      ///< It passes on what the root has just said.
  keepalive,  ///< It does not show that the root is alive.
};

/// Discovers neighbours and elects the tree: the lowest address is the root, and the parent is the
/// neighbour with the fewest hops to it, and then the lowest address.
///
/// A neighbour that marks its packets exchanges keepalives with us, so its last priority vector is
/// current and its silence is its death. A *basic* neighbour, which does not, promises only what
/// the specification says: it passes the root's hellos on, and need never speak to its parent. It
/// gets no keepalive, which it would take for a hello of a root that may be dead.
class SpanningTree {
 public:
  using Sender = std::function<void(PortId, const Stp&, StpMarking, TimePoint)>;

  struct Neighbor {
    Address address{};
    PriorityVector priority;
    TimePoint expires = never;  ///< `never` for a basic neighbour that has gone quiet.
    bool is_basic = false;
    /// Nothing speaks against a map that gives it another parent. Basic nodes need not renew their
    /// LSAs, so the map may be out of date: if the neighbour passes no hellos on to us, and, if it
    /// is basic and so may send them to its parent too, after any sign of a failure.
    bool is_prunable = true;
    /// False for a basic neighbour that we remember from before the link went down.
    bool is_confirmed = true;

    // The rest is about basic neighbours.
    /// As a path to the root, its priority vector counts when it arrives, and after that only if we
    /// took it.
    bool is_candidate = true;
    /// Its last priority vector was no better than what we offer, so it may have taken ours without
    /// a word.
    bool may_be_child = false;
    /// It has repeated one priority vector at the pace of the hellos since then, though it has
    /// heard ours.
    TimePoint steady_since = never;
  };

  SpanningTree(const Config& config, Sender send);

  /// The port starts down.
  PortId add_port();
  void set_port_up(PortId port, bool up, TimePoint now);
  void receive(PortId id, const Stp& stp, StpMarking mark, TimePoint now);
  /// Takes in a basic neighbour whose STP packets we have missed, as a possible child.
  void add_quiet_neighbor(PortId port, Address address);
  /// The neighbour has lost our address, so it is one that expects to hear from its children.
  void handle_forgotten(PortId port);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;

  PriorityVector priority() const { return priority_; }
  std::optional<PortId> parent() const { return parent_; }
  std::size_t port_count() const { return ports_.size(); }
  const std::optional<Neighbor>& neighbor(PortId port) const { return ports_[port].neighbor; }
  /// The basic neighbour that the port has, or had last.
  std::optional<Address> basic_neighbor(PortId port) const { return ports_[port].basic_neighbor; }
  /// True if the neighbour may be our child.
  bool is_downstream(PortId port) const;
  /// True if the port is up, but has no neighbour and has had no basic one.
  bool awaits_neighbor(PortId port) const;

 private:
  struct Port {
    bool up = false;
    std::optional<Neighbor> neighbor;
    std::optional<Address> basic_neighbor;
    bool echoes_hellos = false;
    std::optional<PriorityVector> last_sent;  ///< What this neighbour has last heard from us.
    TimePoint last_sent_at;
    TimePoint next_hello = never;
  };

  /// After our path to a root got worse, longer claims to that root may be echoes of our own.
  /// Believing them would count to infinity, so for a while they are ignored.
  struct HoldDown {
    std::uint16_t hops = 0;
    TimePoint until;
  };

  struct RootPath {
    PriorityVector priority;
    Address via{};
    std::optional<PortId> port;

    auto operator<=>(const RootPath&) const = default;
  };

  Neighbor basic_neighbor_after(PortId id, const Stp& stp, TimePoint now) const;
  void expire(Port& port);
  RootPath best_root_path() const;
  /// True if our priority vector changed, in which case it has been announced. `hello_from` is the
  /// port on which the root's hello has just come.
  bool elect(TimePoint now, std::optional<PortId> hello_from = std::nullopt);
  void review_basic_neighbors(PriorityVector before);
  StpMarking timer_mark() const { return parent_ ? StpMarking::keepalive : StpMarking::hello; }
  void send_hello(PortId id, StpMarking mark, TimePoint now);

  Address address_;
  Duration hello_;
  Duration reelection_;
  Sender send_;
  std::vector<Port> ports_;
  PriorityVector priority_;
  std::optional<PortId> parent_;
  std::map<Address, HoldDown> hold_downs_;
};

}  // namespace vnet::mixnet
