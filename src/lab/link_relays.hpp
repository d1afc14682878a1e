#pragma once

#include <cstddef>
#include <map>

#include "lab/lab_directory.hpp"
#include "lab/wiring.hpp"
#include "system/process.hpp"

namespace vnet {

/// Impairs what nodes of the kernel's stack send. Each such end has a relay process, and only while
/// it is impaired, so other links stay in the kernel and the supervisor's work adds no jitter.
class LinkRelays {
 public:
  /// Starts those that the topology asks for.
  LinkRelays(const LabDirectory& lab, const Topology& topology, const Wiring& wiring);

  /// Starts, changes or ends the link's relays, and waits until that has taken effect.
  void update(std::size_t link, const LinkState& state);
  /// The state without the impairment of any relay that has ended unasked.
  LinkState observed_state(std::size_t link, LinkState state) const;

 private:
  struct Relay {
    ProcessHandle process;
    Descriptor orders;

    bool has_ended() const { return process.wait_for_end(0s); }
  };
  using Place = std::pair<std::size_t, std::size_t>;  ///< A link and an end.

  void set(Place place, const PortImpairment& impairment);
  Relay start(std::size_t node, const std::string& device) const;

  const LabDirectory& lab_;
  const Topology& topology_;
  const Wiring& wiring_;
  std::map<Place, Relay> relays_;
};

}  // namespace vnet
