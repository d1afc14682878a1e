#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "base/bytes.hpp"
#include "base/time.hpp"

namespace vnet {

/// A source of random bits. The draws are made here, not by <random>, whose distributions differ
/// between standard libraries and would make a seed mean different runs.
class Random {
 public:
  virtual ~Random() = default;
  virtual std::uint64_t next() = 0;

  /// In [0, bound). The modulo bias is below bound / 2^64.
  std::uint64_t below(std::uint64_t bound) { return next() % bound; }
  bool chance(double probability) {
    return static_cast<double>(next() >> 11) * 0x1p-53 < probability;
  }
  Duration between(Duration min, Duration max) {
    return min + Duration{below(static_cast<std::uint64_t>((max - min).count()) + 1)};
  }

  /// The wait for the next event of a Poisson process. In whole microseconds, which hides the last
  /// digits of a library's logarithm.
  Duration exponential(Duration mean) {
    const double uniform = static_cast<double>((next() >> 11) + 1) * 0x1p-53;
    return std::chrono::round<std::chrono::microseconds>(mean * -std::log(uniform));
  }
  void fill(MutableBytes bytes) {
    std::uint64_t bits = 0;
    for (std::size_t at = 0; at < bytes.size(); ++at, bits >>= 8) {
      if (at % 8 == 0) bits = next();
      bytes[at] = static_cast<std::uint8_t>(bits);
    }
  }

  template <typename T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t left = items.size(); left > 1; --left) {
      std::swap(items[left - 1], items[below(left)]);
    }
  }
};

/// SplitMix64: repeatable, and so for simulation only.
class SeededRandom final : public Random {
 public:
  explicit SeededRandom(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() override {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
  }

 private:
  std::uint64_t state_;
};

}  // namespace vnet
