#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "control/flow_trace_messages.hpp"
#include "ip/marked_probe.hpp"
#include "lab/kernel/firewall.hpp"
#include "system/net_namespace.hpp"
#include "system/nft_trace.hpp"

namespace vnet {

/// Watches one node for the probes whose marks start like a token, and for their answers.
class NodeWatch {
 public:
  struct Subject {
    std::string name;
    bool runs_vnet = false;
    const NetNamespace* space = nullptr;
    std::set<std::string> wires;  ///< Its devices on the lab's links.
  };
  struct Event : TraceEvent {
    MarkedProbe probe;
  };

  NodeWatch(Subject subject, std::uint32_t token, bool holds_back);

  const TracedNode& summary() const { return summary_; }
  const NetNamespace& space() const { return *subject_.space; }
  int descriptor() const { return trace_.descriptor(); }
  /// Those that have come since the last call.
  std::vector<Event> read();

  /// Says whether a socket takes the packet that this event has delivered.
  PortState port_state(const Event& delivery) const;
  /// Lets conntrack know a datagram that was held back, as if it had been delivered.
  void track(const Event& delivery) const;
  /// Those of one probe, or of its answer.
  std::vector<Passage> passages(std::uint32_t mark, bool of_answer);
  /// Removes the tables, and whatever the probes have left.
  void clean_up();

 private:
  struct Interface {
    std::string name;
    MacAddress mac;
    std::optional<std::string> bridge;  ///< Of which it is a port.
    /// What is sent here is still in this node: loopback, a bridge, or a TUN or TAP of vnet's.
    bool is_internal = false;
  };

  /// Reads the node's devices, and returns their names.
  std::vector<std::string> survey();
  const Interface& interface(int index) const;
  std::vector<std::vector<const Event*>> visits(std::uint32_t mark, bool of_answer) const;
  Passage passage_of(const std::vector<const Event*>& visit);
  void note_point(const Event& event, TracePoint point, Passage& passage) const;

  Subject subject_;
  std::uint32_t token_;
  TracedNode summary_;
  std::map<int, Interface> interfaces_;
  Firewall firewall_;
  NftTrace trace_;
  std::vector<Event> events_;
};

}  // namespace vnet
