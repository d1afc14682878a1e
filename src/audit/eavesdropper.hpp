#pragma once

#include <map>
#include <vector>

#include "audit/timing_attack.hpp"

namespace vnet::audit {

/// Says where a packet ended, from the observations and nothing else.
class Eavesdropper {
 public:
  enum class Evidence : std::uint8_t { header, content, timing };

  struct Verdict {
    std::map<mixnet::Address, double> chances;
    Evidence weakest = Evidence::header;  ///< That it had to rely on.
  };

  /// In order of time.
  explicit Eavesdropper(std::vector<Observation> observations);

  const std::vector<Observation>& observations() const { return observations_; }
  Verdict follow(std::size_t observation) const;

 private:
  void match_by_content();

  std::vector<Observation> observations_;
  std::vector<std::vector<Successor>> successors_;
  std::vector<bool> is_recognised_;  ///< It has bytes of a packet that came to its sender.
};

}  // namespace vnet::audit
