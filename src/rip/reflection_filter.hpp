#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <utility>

#include "rip/destination.hpp"

namespace vnet::rip {

/// Holds back those routes of an answer that may be our own, until the answer's end shows whether
/// its sender applies split horizon to it.
///
/// Fast repair takes an answer as proof that a withdrawal was obeyed. A router that ignores
/// withdrawals and answers with all that it has would hand back the very route that we have lost.
/// It gives itself away by handing back every one of our own networks too.
class ReflectionFilter {
 public:
  /// For all neighbours together. A route past it waits for its sender's next update.
  static constexpr std::size_t max_held = 65'536;

  /// The answer offers one of our own networks.
  void note_own(NeighborId from, const Prefix& prefix) { answers_[from].own.insert(prefix); }

  void hold(NeighborId from, const Advertisement& route) {
    if (held_ < max_held && answers_[from].held.insert_or_assign(route.prefix, route).second)
      ++held_;
  }

  /// The neighbour has said something newer about the prefix.
  void supersede(NeighborId from, const Prefix& prefix) {
    if (const auto answer = answers_.find(from); answer != answers_.end())
      held_ -= answer->second.held.erase(prefix);
  }

  /// Returns the held routes, unless the answer has offered all `own_count` of our networks.
  std::map<Prefix, Advertisement> end_answer(NeighborId from, std::size_t own_count) {
    auto answer = answers_.extract(from);
    if (answer.empty()) return {};
    held_ -= answer.mapped().held.size();
    if (answer.mapped().own.size() >= own_count) return {};
    return std::move(answer.mapped().held);
  }

  void discard(NeighborId from) { end_answer(from, 0); }

 private:
  struct Answer {
    std::set<Prefix> own;
    std::map<Prefix, Advertisement> held;
  };

  std::map<NeighborId, Answer> answers_;
  std::size_t held_ = 0;
};

}  // namespace vnet::rip
