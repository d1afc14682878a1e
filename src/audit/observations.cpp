#include "audit/observations.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "link/ethernet.hpp"

namespace vnet::audit {
namespace {

Observation observation_of(Duration time, ByteView content) {
  constexpr std::size_t sample_size = sizeof(std::uint64_t);
  constexpr std::size_t sample_spacing = 64;
  const ByteView start = content.first(std::min(content.size(), Observation::start_size));
  Observation observation{.time = time, .start = to_bytes(start)};
  for (std::size_t at = 0; at + sample_size <= content.size(); at += sample_spacing)
    observation.samples.push_back(ByteReader(content.subspan(at)).le64());
  return observation;
}

/// What follows the mixnet's header.
ByteView content_of(const mixnet::Packet& packet) {
  if (const auto* wrapped = std::get_if<mixnet::Onion>(&packet)) return wrapped->sphinx;
  if (const auto* data = std::get_if<mixnet::Data>(&packet)) return data->body;
  return {};
}

/// The mixnet's protocol number is a setting, so only the well-known ones are ruled out.
bool may_carry_mixnet(std::uint8_t protocol) {
  return protocol != ip_protocol::icmp && protocol != ip_protocol::tcp &&
         protocol != ip_protocol::udp;
}

}  // namespace

void ObservationLog::add(std::size_t link, Duration time, ByteView frame) {
  const auto header = Ipv4Header::parse(ipv4_in(frame));
  if (!header || !may_carry_mixnet(header->protocol)) return;
  const ByteView packet = ipv4_in(frame).first(header->total_size());
  if (!header->is_fragment()) return add_datagram(time, packet);
  Reassembler& reassembler = reassemblers_.try_emplace(link, ignored_drops_).first->second;
  if (const auto whole = reassembler.add(*header, packet, TimePoint{time}))
    add_datagram(time, *whole);
}

void ObservationLog::add_datagram(Duration time, ByteView datagram) {
  const auto header = Ipv4Header::parse(datagram);
  if (!header || is_full()) return;
  auto packet = mixnet::parse(datagram.subspan(header->size()));
  if (!packet) return;
  if (const auto* stp = std::get_if<mixnet::Stp>(&*packet)) owners_[header->source] = stp->sender;
  const mixnet::SourceRoute* route = route_of(*packet);
  if (route == nullptr && !std::holds_alternative<mixnet::Onion>(*packet)) return;
  Observation observation = observation_of(time, content_of(*packet));
  if (route != nullptr) observation.stated_destination = route->destination;
  crossings_.push_back(
      {header->source, header->destination, header->identification, std::move(observation)});
  bytes_ += EthernetHeader::size + datagram.size();
}

std::vector<Observation> ObservationLog::observations() const {
  std::vector<Crossing> ordered = crossings_;
  std::ranges::stable_sort(ordered, {},
                           [](const Crossing& crossing) { return crossing.observation.time; });
  // A packet for a distant neighbour crosses several links.
  std::set<std::tuple<Ipv4Address, Ipv4Address, std::uint16_t, Bytes>> seen;
  std::vector<Observation> all;
  for (auto& [from, to, identification, observation] : ordered) {
    if (!owners_.contains(from) || !owners_.contains(to)) continue;
    const bool is_new = seen.emplace(from, to, identification, observation.start).second;
    if (!is_new) continue;
    observation.from = owners_.at(from);
    observation.to = owners_.at(to);
    all.push_back(std::move(observation));
  }
  return all;
}

}  // namespace vnet::audit
