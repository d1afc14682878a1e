#include "formats/link_report.hpp"

#include "base/text.hpp"
#include "base/units.hpp"

namespace vnet {

ImpairmentText ImpairmentText::of(const Impairment& impairment) {
  return {.delay = format_duration(impairment.delay),
          .jitter = format_duration(impairment.jitter),
          .loss = format_ratio(impairment.loss),
          .rate = format_rate(impairment.rate)};
}

Impairment ImpairmentText::parse() const {
  Impairment impairment;
  const auto set = [&](std::string_view name, const std::string& value) {
    if (const auto outcome = impairment.set(name, value); !outcome)
      throw Error("{}", outcome.error());
  };
  set("delay", delay);
  set("jitter", jitter);
  set("loss", loss);
  set("rate", rate);
  return impairment;
}

std::vector<OneWayText> OneWayText::of(const Topology& topology,
                                       const std::map<std::size_t, Impairment>& one_way) {
  std::vector<OneWayText> texts;
  texts.reserve(one_way.size());
  for (const auto& [node, impairment] : one_way)
    texts.push_back({topology.nodes[node].name, ImpairmentText::of(impairment)});
  return texts;
}

std::map<std::size_t, Impairment> OneWayText::parse(const Topology& topology,
                                                    const std::vector<OneWayText>& texts) {
  std::map<std::size_t, Impairment> one_way;
  for (const OneWayText& text : texts)
    one_way[topology.node_named(text.from)] = text.impairment.parse();
  return one_way;
}

LinkStateText LinkStateText::of(const Topology& topology, const LinkState& state) {
  LinkStateText text{.mtu = state.mtu,
                     .impairment = ImpairmentText::of(state.impairment),
                     .one_way = OneWayText::of(topology, state.one_way)};
  for (const std::size_t node : state.down) text.down.push_back(topology.nodes[node].name);
  for (const std::size_t node : state.cut) text.cut.push_back(topology.nodes[node].name);
  return text;
}

LinkState LinkStateText::parse(const Topology& topology) const {
  LinkState state{.impairment = impairment.parse(),
                  .mtu = mtu,
                  .one_way = OneWayText::parse(topology, one_way)};
  for (const std::string& name : down) state.down.insert(topology.node_named(name));
  for (const std::string& name : cut) state.cut.insert(topology.node_named(name));
  return state;
}

LinkReport LinkReport::of(const Topology& topology, std::size_t link, const LinkState& state) {
  const Topology::Link& described = topology.links[link];
  LinkReport report{.subnet = described.subnet_text(), .state = LinkStateText::of(topology, state)};
  for (const Topology::End& end : described.ends)
    report.between.push_back(topology.nodes[end.node].name);

  std::vector<std::string> faults;
  const auto add_fault = [&](const std::string& fault, const std::vector<std::string>& nodes) {
    if (nodes.empty()) return;
    faults.push_back(described.is_lan() ? fault + " at " + join(nodes, ",") : fault);
  };
  add_fault("down", report.state.down);
  add_fault("cut", report.state.cut);
  report.summary = faults.empty() ? "up" : join(faults, " and ");
  return report;
}

}  // namespace vnet
