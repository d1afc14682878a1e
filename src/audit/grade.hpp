#pragma once

#include <cstddef>
#include <vector>

namespace vnet::audit {

/// How likely the eavesdropper holds each possible recipient of one message, and which it was.
struct Posterior {
  std::vector<double> weights;
  std::size_t truth = 0;
};

/// Each is a mean over the messages. A better observer links more, and is left with less entropy.
struct Grade {
  double linked_share = 0;
  double chance_share = 0;  ///< What a blind guess gets.
  /// Of the posterior (Serjantov and Danezis, 2002), once it is diluted as far as its mistakes call
  /// for.
  double entropy_bits = 0;
  double most_entropy_bits = 0;
};

/// There is at least one.
Grade grade(std::vector<Posterior> posteriors);

}  // namespace vnet::audit
