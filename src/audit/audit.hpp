#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "audit/grade.hpp"
#include "topology/lab.hpp"

namespace vnet::audit {

/// In each round, every sender writes to a recipient that is drawn afresh, at a random moment.
struct Plan {
  std::vector<std::size_t> senders;  ///< Nodes of the lab. Empty for all of its mixnet.
  std::vector<std::size_t> recipients;
  std::size_t rounds = 20;
  Duration round_length = 500ms;
  bool is_onion = false;
  std::uint64_t seed = 1;
};

/// How many messages the eavesdropper judged by each kind of evidence.
struct EvidenceCounts {
  std::size_t header = 0;
  std::size_t content = 0;
  std::size_t timing = 0;

  void fields(auto& field) {
    field("by_header", header);
    field("by_content", content);
    field("by_timing", timing);
  }
};

/// The grade is about the delivered messages alone, since to lose a message is not to hide it.
struct Score : Grade {
  std::size_t sent = 0;
  std::size_t delivered = 0;
  EvidenceCounts judged_by;
  double latency_ms = 0;         ///< The median.
  double bytes_per_message = 0;  ///< On all links, with cover.
  std::uint64_t missed_frames = 0;
};

/// Has the messages sent, lets an eavesdropper see every link, and compares its guesses with the
/// truth.
Score run(Lab& lab, Plan plan);

/// A score, rounded for printing. The field names are public: see docs/onion.md.
struct ScoreReport {
  std::size_t sent = 0;
  std::size_t delivered = 0;
  double linked_share = 0;
  double chance_share = 0;
  double entropy_bits = 0;
  double most_entropy_bits = 0;
  EvidenceCounts judged_by;
  double latency_ms = 0;
  std::int64_t bytes_per_message = 0;
  std::uint64_t missed_frames = 0;

  static ScoreReport of(const Score& score);

  void fields(auto& field) {
    field("sent", sent);
    field("delivered", delivered);
    field("linked_share", linked_share);
    field("chance_share", chance_share);
    field("entropy_bits", entropy_bits);
    field("most_entropy_bits", most_entropy_bits);
    field.flatten(judged_by);
    field("latency_ms", latency_ms);
    field("bytes_per_message", bytes_per_message);
    field("missed_frames", missed_frames);
  }
};

}  // namespace vnet::audit
