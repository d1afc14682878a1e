#include "audit/eavesdropper.hpp"

#include <algorithm>
#include <unordered_map>

namespace vnet::audit {

Eavesdropper::Eavesdropper(std::vector<Observation> observations)
    : observations_(std::move(observations)),
      successors_(observations_.size()),
      is_recognised_(observations_.size()) {
  match_by_content();
  std::map<mixnet::Address, NodeTraffic> nodes;
  for (std::size_t index = 0; index < observations_.size(); ++index) {
    const Observation& observation = observations_[index];
    if (observation.stated_destination) continue;
    // A packet that was recognised once is not expected to pass unrecognised later.
    if (successors_[index].empty() && !is_recognised_[index])
      nodes[observation.to].arrivals.push_back(index);
    if (!is_recognised_[index]) nodes[observation.from].departures.push_back(index);
  }
  DelayProfile network;
  for (const auto& [node, traffic] : nodes) network.add(DelayProfile(observations_, traffic));
  for (const auto& [node, traffic] : nodes) {
    auto found = match_by_timing(observations_, traffic, network);
    for (std::size_t at = 0; at < found.size(); ++at)
      successors_[traffic.arrivals[at]] = std::move(found[at]);
  }
}

void Eavesdropper::match_by_content() {
  std::unordered_map<std::uint64_t, std::size_t> last_with;
  for (std::size_t index = 0; index < observations_.size(); ++index) {
    for (const std::uint64_t sample : observations_[index].samples) {
      std::size_t& last = last_with.try_emplace(sample, index).first->second;
      const std::size_t earlier = std::exchange(last, index);
      if (earlier == index || is_recognised_[index]) continue;
      const bool came_to_its_sender = observations_[earlier].to == observations_[index].from;
      if (!came_to_its_sender || !successors_[earlier].empty()) continue;
      successors_[earlier] = {{index, 1}};
      is_recognised_[index] = true;
    }
  }
}

Eavesdropper::Verdict Eavesdropper::follow(std::size_t observation) const {
  if (const auto stated = observations_[observation].stated_destination) return {{{*stated, 1}}};
  Verdict verdict{{}, Evidence::content};
  constexpr double negligible = 1e-6;
  constexpr double plausible = 0.05;
  // A successor is always later, so one pass in order of time moves all of the chance along.
  for (std::map<std::size_t, double> under_way{{observation, 1}}; !under_way.empty();) {
    const auto [index, chance] = *under_way.begin();
    under_way.erase(under_way.begin());
    if (chance < negligible) continue;
    double goes_on = 0;
    for (const Successor& next : successors_[index]) goes_on += next.chance;
    // It knows that a route goes by way of a third node if it can.
    const double scale = index == observation && goes_on > plausible ? 1 / goes_on : 1;
    for (const Successor& next : successors_[index])
      under_way[next.observation] += chance * next.chance * scale;
    goes_on *= scale;
    if (!is_recognised_[index] &&
        (successors_[index].empty() || !is_recognised_[successors_[index][0].observation]))
      verdict.weakest = Evidence::timing;
    if (goes_on < 1) verdict.chances[observations_[index].to] += chance * (1 - goes_on);
  }
  return verdict;
}

}  // namespace vnet::audit
