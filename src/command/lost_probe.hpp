#pragma once

#include <span>
#include <string>

#include "command/walk.hpp"
#include "topology/lab.hpp"

namespace vnet {

/// How a probe's walk has ended.
struct ProbeEnd {
  enum class Basis : std::uint8_t {
    cause,      ///< A rule, a table or a fault accounts for it.
    silence,    ///< It was not seen again, so waiting longer might tell more.
    lossy_link  ///< The same on a link that loses frames, so another probe might get through.
  };

  WalkEnd end;
  Basis basis = Basis::cause;
};

/// Explains why a probe that a node has sent on came to no other.
class LostProbe {
 public:
  LostProbe(Lab& lab, std::span<const TracedNode> nodes) : lab_(lab), nodes_(nodes) {}

  /// `has_left` is false if the node is still waiting for ARP.
  ProbeEnd explain(const Hop& hop, bool has_left) const;
  /// For a probe that went into a bridge, and came out of no port.
  ProbeEnd explain_bridge(const std::string& node, const std::string& bridge,
                          const std::string& arrival) const;
  /// Empty unless the link loses some frames.
  std::optional<ProbeEnd> blame_loss(const std::string& node, std::size_t link) const;
  /// The same for any link of the node.
  std::optional<ProbeEnd> blame_loss(const std::string& node) const;

 private:
  struct Obstacles {
    std::vector<std::string> found;
    std::optional<ProbeEnd> loss;
  };

  std::span<const BridgePortRow> ports_of(const std::string& node) const;
  /// The faults and blocked ports of the Ethernet that a node's device is on, across bridges.
  Obstacles obstacles_from(const std::string& node, const std::string& device) const;
  /// Adds those of one link, and returns the nodes and bridges that its frames get into.
  std::vector<std::pair<std::string, std::string>> bridges_on(std::size_t link,
                                                              const std::string& from,
                                                              Obstacles& obstacles) const;

  Lab& lab_;
  std::span<const TracedNode> nodes_;
};

}  // namespace vnet
