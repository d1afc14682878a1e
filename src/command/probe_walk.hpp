#pragma once

#include <span>
#include <string>

#include "command/lost_probe.hpp"
#include "command/path_walk.hpp"
#include "command/probe_path.hpp"

namespace vnet {

/// Tells what became of a probe in a live lab. What the nodes saw decides the path, and their
/// tables explain it.
class ProbeWalk {
 public:
  struct Result {
    RoundTrip trip;
    ProbeEnd::Basis basis = ProbeEnd::Basis::cause;
  };

  ProbeWalk(Lab& lab, PathWalk& tables, std::span<const TracedNode> nodes)
      : lab_(lab), tables_(tables), nodes_(nodes), lost_(lab, nodes) {}

  Result follow(const std::string& sender, const TracedFlow& traced);

 private:
  /// One direction, as far as it has been followed.
  struct Leg {
    ProbePath path;
    /// The node that has answered, which shows that it took the packet.
    std::optional<std::string> answering_node;
    Walk walk;
    Passage passage;
    std::optional<std::size_t> arrival_link;
    ProbeEnd::Basis basis = ProbeEnd::Basis::cause;

    /// As it is after the translations so far.
    Flow flow;
  };

  Leg follow_leg(const std::string& from, const Flow& flow, std::span<const Passage> passages,
                 std::optional<std::string> answering_node);
  /// Adds the hop from the leg's node, and moves to the next. Otherwise it says how the leg ends.
  std::optional<ProbeEnd> advance(Leg& leg);
  std::optional<ProbeEnd> move_on(Leg& leg, const std::optional<ProbePath::Step>& step);
  /// For a packet that was not seen to leave.
  std::optional<ProbeEnd> end_inside(const Leg& leg, const LookupReply& lookup);
  Hop hop_of(const Leg& leg, const LookupReply& lookup, const Sighting* departure,
             const Passage* next);
  std::optional<Hop> routed_hop(const Leg& leg, const LookupReply& lookup,
                                const Sighting* departure, const Passage* next);
  /// True if the lookup's route leads where the packet went.
  bool explains(const LookupReply& lookup, const Leg& leg, const Sighting* departure,
                const Passage* next);
  /// Completes a trip whose packet has come to its destination.
  void follow_answer(const std::string& sender, const TracedFlow& traced, const Leg& there,
                     Result& result);

  /// Null unless the node is on the hop's link.
  const Topology::End* far_end_of(const Hop& hop, const std::string& node) const;
  const TracedNode& summary_of(const std::string& node) const;
  bool runs_vnet(const std::string& node) const { return lab_.topology().node(node).runs_vnet(); }
  /// Its frames bypass the kernel's hooks, so only its tables tell.
  bool is_unseen(const std::string& node) const;

  Lab& lab_;
  PathWalk& tables_;
  std::span<const TracedNode> nodes_;
  LostProbe lost_;
};

}  // namespace vnet
