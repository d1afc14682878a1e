#include <map>
#include <string>

#include <gtest/gtest.h>

#include "base/chunked_map.hpp"
#include "base/random.hpp"
#include "base/shared_pool.hpp"

namespace vnet {
namespace {

/// Strings own memory, so a wrong move shows.
class TwoMaps {
 public:
  void add(int key, const std::string& value) {
    const auto [entry, is_new] = ours_.try_emplace(key, value);
    const auto [expected, is_expected_new] = model_.try_emplace(key, value);
    EXPECT_EQ(is_new, is_expected_new);
    expect_same(entry, expected);
  }
  void erase_from(int key) {
    const auto entry = ours_.lower_bound(key);
    const auto expected = model_.lower_bound(key);
    if (expect_same(entry, expected)) expect_same(ours_.erase(entry), model_.erase(expected));
  }
  void erase_multiples_of(int divisor) {
    const auto is_multiple = [&](const auto& entry) { return entry.first % divisor == 0; };
    ours_.erase_if(is_multiple);
    std::erase_if(model_, is_multiple);
  }
  void search(int key) {
    expect_same(ours_.find(key), model_.find(key));
    expect_same(ours_.upper_bound(key), model_.upper_bound(key));
    EXPECT_EQ(ours_.contains(key), model_.contains(key));
  }
  void compare_all() {
    EXPECT_EQ(ours_.size(), model_.size());
    auto expected = model_.begin();
    for (auto entry = ours_.begin(); expect_same(entry, expected); ++entry) ++expected;
  }

 private:
  using Ours = ChunkedMap<int, std::string>;

  /// False at the end.
  bool expect_same(Ours::iterator entry, std::map<int, std::string>::iterator expected) {
    EXPECT_EQ(entry == ours_.end(), expected == model_.end());
    if (entry == ours_.end() || expected == model_.end()) return false;
    EXPECT_EQ(entry->first, expected->first);
    EXPECT_EQ(entry->second, expected->second);
    return true;
  }

  Ours ours_;
  std::map<int, std::string> model_;
};

TEST(ChunkedMap, AgreesWithStdMapAsItGrowsAndEmptiesInAnyOrder) {
  constexpr int keys = 700;
  for (std::uint64_t seed = 1; seed <= 40 && !HasFailure(); ++seed) {
    SeededRandom random(seed);
    TwoMaps maps;
    int key = 0;
    for (int phase = 0; phase < 6; ++phase) {
      const std::uint64_t order = random.below(3);
      const double growth = phase % 2 == 0 ? 0.95 : 0.05;
      for (int step = 0; step < keys; ++step) {
        const std::array next{key + 1, key + keys - 1, static_cast<int>(random.below(keys))};
        key = next.at(order) % keys;
        if (random.chance(growth)) {
          maps.add(key, std::string(30, 'x') + std::to_string(step));
        } else {
          maps.erase_from(key);
        }
        maps.search(random.chance(0.5) ? key : static_cast<int>(random.below(keys + 2)) - 1);
      }
      maps.erase_multiples_of(1 + static_cast<int>(random.below(9)));
      maps.compare_all();
    }
  }
}

TEST(SharedPool, HoldsRecentValuesOnceAndReusesWhatIsReleased) {
  SharedPool<int> pool;
  std::vector<SharedPool<int>::Id> ids;
  ids.reserve(400);
  for (int entry = 0; entry < 400; ++entry)
    ids.push_back(pool.acquire(entry / 100 * 4 + entry % 4));
  EXPECT_EQ(pool.size(), 16);
  for (std::size_t entry = 0; entry < ids.size(); ++entry) {
    EXPECT_EQ(pool[ids[entry]], entry / 100 * 4 + entry % 4);
    pool.release(ids[entry]);
  }
  EXPECT_EQ(pool.size(), 0);
  // The first is the value that a released slot still has.
  const auto again = pool.acquire(15);
  for (int value = 100; value < 115; ++value) EXPECT_LT(pool.acquire(value), 16);
  EXPECT_EQ(pool[again], 15);
}

}  // namespace
}  // namespace vnet
