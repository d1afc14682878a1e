#include "command/next_hop_check.hpp"

#include "control/packet_messages.hpp"
#include "control/table_messages.hpp"

namespace vnet {
namespace {

/// What a node knows about a neighbour.
struct NeighborEvidence {
  bool has_arp_entry = false;
  bool has_mac = false;
  bool has_just_answered_arp = false;
  bool is_bfd_up = false;
  bool has_bfd_failed = false;
};

NeighborEvidence evidence_about(NodeAccess& nodes, const std::string& node, Ipv4Address neighbor,
                                Duration lately) {
  const std::optional<Egress> egress = nodes.ask(node, LookupRequest{{neighbor}}).egress;
  if (!egress || egress->next_hop != neighbor) return {};
  NeighborEvidence evidence{.is_bfd_up = egress->bfd == BfdStatus::up,
                            .has_bfd_failed = egress->bfd == BfdStatus::failed};
  const std::optional<NeighborRow>& arp = egress->arp;
  if (!arp) return evidence;
  evidence.has_arp_entry = true;
  evidence.has_mac = arp->mac.has_value();
  evidence.has_just_answered_arp = arp->age_s && arp->age_s <= in_seconds(lately);
  return evidence;
}

/// A refusal is as good a sign of life as a reply.
bool answers_ping(NodeAccess& nodes, const std::string& node, Ipv4Address neighbor,
                  std::uint64_t count, Duration timeout) {
  const PingRequest request{.destinations = {{neighbor}},
                            .echo = {.ttl = 1},
                            .schedule = {.count = count, .interval = 200ms, .timeout = timeout}};
  bool answers = false;
  nodes.ask(node, request, [&](const Probe& probe) {
    if (probe.is_reply() || probe.from == neighbor) answers = true;
  });
  return answers;
}

}  // namespace

NextHopState check_next_hop(NodeAccess& nodes, const std::string& node, Ipv4Address next_hop) {
  if (answers_ping(nodes, node, next_hop, 1, 500ms)) return NextHopState::alive;
  const NeighborEvidence early = evidence_about(nodes, node, next_hop, 500ms);
  // Long enough for ARP and BFD to give up, and for a slow or lossy link to answer.
  if (answers_ping(nodes, node, next_hop, 3, 3s)) return NextHopState::alive;
  const NeighborEvidence late = evidence_about(nodes, node, next_hop, 3s);

  if (late.is_bfd_up || late.has_just_answered_arp) return NextHopState::alive;
  if (early.has_arp_entry && !late.has_mac) return NextHopState::dead;
  if (late.has_bfd_failed) return NextHopState::dead;
  return early.has_just_answered_arp ? NextHopState::alive : NextHopState::unknown;
}

}  // namespace vnet
