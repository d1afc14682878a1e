#include "audit/eavesdropper.hpp"

#include <algorithm>
#include <unordered_map>

namespace vnet::audit {

Eavesdropper::Eavesdropper(std::vector<Sighting> sightings)
    : sightings_(std::move(sightings)),
      successors_(sightings_.size()),
      is_recognised_(sightings_.size()) {
  match_by_content();
  std::map<mixnet::Address, NodeTraffic> nodes;
  for (std::size_t index = 0; index < sightings_.size(); ++index) {
    const Sighting& sighting = sightings_[index];
    if (sighting.stated_destination) continue;
    // A packet that was recognised once is not expected to pass unrecognised later.
    if (successors_[index].empty() && !is_recognised_[index])
      nodes[sighting.to].arrivals.push_back(index);
    if (!is_recognised_[index]) nodes[sighting.from].departures.push_back(index);
  }
  DelayProfile network;
  for (const auto& [node, traffic] : nodes) network.add(DelayProfile(sightings_, traffic));
  for (const auto& [node, traffic] : nodes) {
    auto found = match_by_timing(sightings_, traffic, network);
    for (std::size_t at = 0; at < found.size(); ++at)
      successors_[traffic.arrivals[at]] = std::move(found[at]);
  }
}

void Eavesdropper::match_by_content() {
  std::unordered_map<std::uint64_t, std::size_t> last_with;
  for (std::size_t index = 0; index < sightings_.size(); ++index) {
    for (const std::uint64_t sample : sightings_[index].samples) {
      std::size_t& last = last_with.try_emplace(sample, index).first->second;
      const std::size_t earlier = std::exchange(last, index);
      if (earlier == index || is_recognised_[index]) continue;
      const bool came_to_its_sender = sightings_[earlier].to == sightings_[index].from;
      if (!came_to_its_sender || !successors_[earlier].empty()) continue;
      successors_[earlier] = {{index, 1}};
      is_recognised_[index] = true;
    }
  }
}

Eavesdropper::Verdict Eavesdropper::follow(std::size_t sighting) const {
  if (const auto stated = sightings_[sighting].stated_destination) return {{{*stated, 1}}};
  Verdict verdict{{}, Evidence::content};
  constexpr double negligible = 1e-6;
  constexpr double plausible = 0.05;
  // A successor is always later, so one pass in order of time moves all of the chance along.
  for (std::map<std::size_t, double> under_way{{sighting, 1}}; !under_way.empty();) {
    const auto [index, chance] = *under_way.begin();
    under_way.erase(under_way.begin());
    if (chance < negligible) continue;
    double goes_on = 0;
    for (const Successor& next : successors_[index]) goes_on += next.chance;
    // It knows that a route goes by way of a third node if it can.
    const double scale = index == sighting && goes_on > plausible ? 1 / goes_on : 1;
    for (const Successor& next : successors_[index])
      under_way[next.sighting] += chance * next.chance * scale;
    goes_on *= scale;
    if (!is_recognised_[index] &&
        (successors_[index].empty() || !is_recognised_[successors_[index][0].sighting]))
      verdict.weakest = Evidence::timing;
    if (goes_on < 1) verdict.chances[sightings_[index].to] += chance * (1 - goes_on);
  }
  return verdict;
}

}  // namespace vnet::audit
