#include "audit/grade.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace vnet::audit {
namespace {

double diluted(const Posterior& posterior, double weight, double doubt) {
  return (1 - doubt) * weight + doubt / static_cast<double>(posterior.weights.size());
}

/// The share of blind guessing that best explains the truth. Without it, to be sure and wrong would
/// count as low entropy.
double fitting_doubt(const std::vector<Posterior>& posteriors) {
  double best = 1;
  double best_fit = std::numeric_limits<double>::lowest();
  for (int percent = 0; percent <= 100; ++percent) {
    double fit = 0;
    for (const Posterior& posterior : posteriors)
      fit += std::log(diluted(posterior, posterior.weights[posterior.truth], percent / 100.0));
    if (fit <= best_fit) continue;
    best_fit = fit;
    best = percent / 100.0;
  }
  return best;
}

}  // namespace

Grade grade(std::vector<Posterior> posteriors) {
  for (Posterior& posterior : posteriors) {
    for (double& weight : posterior.weights) weight += 1e-12;
    const double total = std::accumulate(posterior.weights.begin(), posterior.weights.end(), 0.0);
    for (double& weight : posterior.weights) weight /= total;
  }
  const double doubt = fitting_doubt(posteriors);
  const double each = 1 / static_cast<double>(posteriors.size());
  Grade result;
  for (const Posterior& posterior : posteriors) {
    // Among equals it picks blindly.
    const double most = std::ranges::max(posterior.weights);
    if (posterior.weights[posterior.truth] == most)
      result.linked_share +=
          each / static_cast<double>(std::ranges::count(posterior.weights, most));
    for (const double weight : posterior.weights)
      result.entropy_bits -=
          each * diluted(posterior, weight, doubt) * std::log2(diluted(posterior, weight, doubt));
    result.chance_share += each / static_cast<double>(posterior.weights.size());
    result.most_entropy_bits += each * std::log2(posterior.weights.size());
  }
  return result;
}

}  // namespace vnet::audit
