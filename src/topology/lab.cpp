#include "topology/lab.hpp"

#include <algorithm>
#include <tuple>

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

LinkChange::ImpairmentValues values_of(const Impairment& impairment) {
  return {{"delay", format_duration(impairment.delay)},
          {"jitter", format_duration(impairment.jitter)},
          {"loss", format_ratio(impairment.loss)},
          {"rate", format_rate(impairment.rate)}};
}

void apply_values(const LinkChange::ImpairmentValues& values, Impairment& impairment) {
  for (const auto& [name, value] : values) {
    const auto outcome = impairment.set(name, value);
    if (!outcome) throw Error("--{}: {}", name, outcome.error());
  }
}

/// What most senders have, or else the mildest, becomes the link's own. So a state has one form,
/// however it came about, and a link that is alike each way has no exceptions.
void set_senders(const std::map<std::size_t, Impairment>& by_sender, LinkState& state) {
  const auto harm = [](const Impairment& one) {
    return std::tuple(one.loss, one.delay, one.jitter, one.rate > 0, ~one.rate);
  };
  std::map<decltype(harm({})), std::vector<const Impairment*>> alike;
  for (const auto& [node, own] : by_sender) alike[harm(own)].push_back(&own);
  const auto most =
      std::ranges::max_element(alike, {}, [](const auto& group) { return group.second.size(); });
  state.impairment = *most->second.front();
  state.one_way = by_sender;
  std::erase_if(state.one_way, [&](const auto& own) { return own.second == state.impairment; });
}

}  // namespace

LinkChange LinkChange::between(const LinkState& from, const LinkState& to) {
  LinkChange change{.down = fault_changes(from.down, to.down),
                    .cut = fault_changes(from.cut, to.cut)};
  if (to.mtu != from.mtu) change.mtu = to.mtu;
  if (to.impairment == from.impairment && to.one_way == from.one_way) return change;
  change.impairment = values_of(to.impairment);
  for (const auto& [node, own] : to.one_way) change.one_way[node] = values_of(own);
  return change;
}

LinkState LinkChange::applied_to(const Topology::Link& link, LinkState state) const {
  std::map<std::size_t, Impairment> by_sender;
  for (const Topology::End& end : link.ends) by_sender[end.node] = state.sent_by(end.node);
  for (auto& [node, own] : by_sender) apply_values(impairment, own);
  for (const auto& [node, values] : one_way) {
    if (!by_sender.contains(node)) throw Error("node {} is not on this link", node);
    apply_values(values, by_sender[node]);
  }
  set_senders(by_sender, state);
  state.mtu = mtu.value_or(state.mtu);
  apply_fault_changes(down, state.down);
  apply_fault_changes(cut, state.cut);
  return state;
}

LinkState Lab::change_link(std::size_t link, const LinkChange& change) {
  LinkState state = change.applied_to(topology().links[link], link_state(link));
  set_link_state(link, state);
  return state;
}

LabAddresses Lab::addresses() {
  const Topology& plan = topology();
  LabAddresses all(plan.nodes.size());
  for (std::size_t link = 0; link < plan.links.size(); ++link) {
    const std::set<std::size_t> down = link_state(link).down;
    for (const Topology::End& end : plan.links[link].ends) {
      if (end.address)
        all[end.node].push_back({*end.address, end.device, !down.contains(end.node)});
    }
  }
  return all;
}

PortImpairment port_impairment(const Topology& topology, const Topology::Link& link,
                               const LinkState& state, std::size_t node) {
  PortImpairment port{state.sent_by(node), state.cut.contains(node)};
  if (port.link == Impairment{} || !state.one_way.empty()) return port;
  const auto is_kernels = [&](const Topology::End& end) {
    return !topology.nodes[end.node].runs_vnet();
  };
  if (link.is_stub() || std::ranges::count_if(link.ends, is_kernels) != 1) return port;
  if (!topology.nodes[node].runs_vnet()) return {.cut = port.cut};
  port.inbound = true;
  for (const Topology::End& end : link.ends) {
    if (!is_kernels(end) && end.node != node) port.exempt.insert(end.mac());
  }
  return port;
}

}  // namespace vnet
