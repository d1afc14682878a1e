#include "topology/lab.hpp"

#include "base/text.hpp"
#include "base/units.hpp"

namespace vnet {
namespace {

std::map<std::size_t, bool> fault_changes(const std::set<std::size_t>& from,
                                          const std::set<std::size_t>& to) {
  std::map<std::size_t, bool> changes;
  for (const std::size_t node : from) {
    if (!to.contains(node)) changes[node] = false;
  }
  for (const std::size_t node : to) {
    if (!from.contains(node)) changes[node] = true;
  }
  return changes;
}

void apply_fault_changes(const std::map<std::size_t, bool>& changes,
                         std::set<std::size_t>& faults) {
  for (const auto& [node, is_present] : changes) {
    faults.erase(node);
    if (is_present) faults.insert(node);
  }
}

}  // namespace

LinkChange LinkChange::between(const LinkState& from, const LinkState& to) {
  LinkChange change{.down = fault_changes(from.down, to.down),
                    .cut = fault_changes(from.cut, to.cut)};
  if (to.mtu != from.mtu) change.mtu = to.mtu;
  const Impairment& old = from.impairment;
  const Impairment& wanted = to.impairment;
  if (wanted.delay != old.delay) change.impairment["delay"] = format_duration(wanted.delay);
  if (wanted.jitter != old.jitter) change.impairment["jitter"] = format_duration(wanted.jitter);
  if (wanted.loss != old.loss) change.impairment["loss"] = format_ratio(wanted.loss);
  if (wanted.rate != old.rate) change.impairment["rate"] = format_rate(wanted.rate);
  return change;
}

LinkState LinkChange::applied_to(LinkState state) const {
  for (const auto& [name, value] : impairment) {
    const auto outcome = state.impairment.set(name, value);
    if (!outcome) throw Error("--{}: {}", name, outcome.error());
  }
  state.mtu = mtu.value_or(state.mtu);
  apply_fault_changes(down, state.down);
  apply_fault_changes(cut, state.cut);
  return state;
}

LinkState Lab::change_link(std::size_t link, const LinkChange& change) {
  LinkState state = change.applied_to(link_state(link));
  set_link_state(link, state);
  return state;
}

PortImpairment port_impairment(const Topology& topology, const Topology::Link& link,
                               const LinkState& state, std::size_t node) {
  PortImpairment port{state.impairment, state.cut.contains(node)};
  if (state.impairment == Impairment{}) return port;
  std::set<MacAddress> vnet_peers;
  for (const Topology::End& end : link.ends) {
    if (!topology.nodes[end.node].runs_vnet()) {
      port.inbound = true;
    } else if (end.node != node) {
      vnet_peers.insert(end.mac());
    }
  }
  if (port.inbound) port.exempt = std::move(vnet_peers);
  return port;
}

std::optional<std::string> partial_impairment_warning(const Topology& topology,
                                                      const Topology::Link& link,
                                                      const Impairment& impairment) {
  std::vector<std::string> others;
  for (const Topology::End& end : link.ends) {
    if (!topology.nodes[end.node].runs_vnet()) others.push_back(topology.nodes[end.node].name);
  }
  if (others.size() < 2 || impairment == Impairment{}) return std::nullopt;
  return fmt::format("frames among {} on {} are not impaired, since none of them is a vnet node",
                     join(others, ", "), link.subnet_text());
}

}  // namespace vnet
