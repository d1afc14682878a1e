#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "topology/lab.hpp"

/// A link's state with names for nodes and units for values, as it is printed and sent.
namespace vnet {

struct ImpairmentText {
  std::string delay;
  std::string jitter;
  std::string loss;
  std::string rate;

  static ImpairmentText of(const Impairment& impairment);
  /// Throws `Error`.
  Impairment parse() const;

  void fields(auto& field) {
    field("delay", delay);
    field("jitter", jitter);
    field("loss", loss);
    field("rate", rate);
  }
};

/// A sender whose frames get something other than the link's own values.
struct OneWayText {
  std::string from;
  ImpairmentText impairment;

  static std::vector<OneWayText> of(const Topology& topology,
                                    const std::map<std::size_t, Impairment>& one_way);
  /// Throws `Error`.
  static std::map<std::size_t, Impairment> parse(const Topology& topology,
                                                 const std::vector<OneWayText>& texts);

  void fields(auto& field) {
    field("from", from);
    field.flatten(impairment);
  }
};

struct LinkStateText {
  std::vector<std::string> down;  ///< The nodes that have the fault.
  std::vector<std::string> cut;
  std::size_t mtu = 0;
  ImpairmentText impairment;
  std::vector<OneWayText> one_way;

  static LinkStateText of(const Topology& topology, const LinkState& state);
  /// Throws `Error`.
  LinkState parse(const Topology& topology) const;

  void fields(auto& field) {
    field("down", down);
    field("cut", cut);
    field("mtu", mtu);
    field.flatten(impairment);
    field("one_way", one_way);
  }
};

struct LinkReport {
  std::vector<std::string> between;
  std::string subnet;   ///< A prefix, or "none".
  std::string summary;  ///< "up", or its faults in words.
  LinkStateText state;

  static LinkReport of(const Topology& topology, std::size_t link, const LinkState& state);

  void fields(auto& field) {
    field("between", between);
    field("subnet", subnet);
    field("state", summary);
    field.flatten(state);
  }
};

}  // namespace vnet
