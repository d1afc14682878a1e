#pragma once

#include <array>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>

#include "base/address.hpp"
#include "base/time.hpp"

namespace vnet {

/// What a link does to the frames of each direction.
struct Impairment {
  static constexpr Duration max_delay = 60s;

  Duration delay{};
  Duration jitter{};       ///< The delay varies evenly by up to this much either way.
  double loss = 0;         ///< The probability that a frame is lost.
  std::uint64_t rate = 0;  ///< In bit/s; 0 is no limit.

  /// Sets "delay", "jitter", "loss" or "rate" from a value with its unit.
  Result<void> set(std::string_view name, std::string_view value);
  bool operator==(const Impairment&) const = default;
};

inline constexpr std::array<const char*, 4> impairment_names{"delay", "jitter", "loss", "rate"};

/// One port's part in its link's impairment. It always acts on the frames that it sends.
struct PortImpairment {
  Impairment link;
  /// Nothing passes, either way.
  bool cut = false;
  /// Also acts on arriving frames, for peers that cannot, but not on those of `exempt` senders.
  bool inbound = false;
  std::set<MacAddress> exempt;

  /// As in "delay:10ms,loss:1%,cut,inbound,except:MAC".
  static Result<PortImpairment> parse(std::string_view text);
  std::string to_string() const;
  bool operator==(const PortImpairment&) const = default;
};

}  // namespace vnet
