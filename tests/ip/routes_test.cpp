#include <map>

#include "base/random.hpp"
#include "ip/rib.hpp"
#include "rip/config.hpp"
#include "support/literals.hpp"
#include "support/property.hpp"

namespace vnet {
namespace {

using Value = PrefixTrie::Value;

Value naive_lookup(const std::map<Prefix, Value>& list, Ipv4Address address) {
  Value best = 0;
  int best_length = -1;
  for (const auto& [candidate, value] : list) {
    if (!candidate.contains(address) || candidate.length() <= best_length) continue;
    best = value;
    best_length = candidate.length();
  }
  return best;
}

TEST(PrefixTrie, AgreesWithANaiveListUnderRandomInsertsAndRemovals) {
  check_property(200, [] {
    // Few varying bits, so that prefixes nest and collide.
    const auto any_address = [] {
      return Ipv4Address{*rc::gen::resize(100, rc::gen::arbitrary<std::uint32_t>()) & 0xc0810103};
    };
    PrefixTrie trie;
    std::map<Prefix, Value> list;
    for (int step = 0; step < 150; ++step) {
      Prefix chosen{any_address(), any_between(0, 32)};
      const int action = any_between(0, 4);
      if (action == 0 && !list.empty()) {
        chosen = std::next(list.begin(), any_between(0, static_cast<int>(list.size()) - 1))->first;
      }
      if (action < 2) {
        RC_ASSERT(trie.remove(chosen) == (list.contains(chosen) ? list[chosen] : 0));
        list.erase(chosen);
      } else {
        // Few values, so that neighbours merge, and of every width.
        trie.insert(chosen, list[chosen] = any_between(1U, 3U) << 9 * any_between(0, 3));
      }
      const Ipv4Address last{chosen.network().bits() | ~chosen.mask().bits()};
      for (const Ipv4Address address : {chosen.network(), Ipv4Address{chosen.network().bits() - 1},
                                        last, Ipv4Address{last.bits() + 1}, any_address()}) {
        RC_ASSERT(trie.addresses().lookup(address) == naive_lookup(list, address));
      }
    }
  });
}

TEST(PrefixTrie, StaysRightAndSmallAsItGrowsLargeAndShrinksAgain) {
  SeededRandom random(1);
  PrefixTrie trie;
  std::map<Prefix, Value> list;
  std::vector<Prefix> prefixes;
  const auto any_address = [&] {
    return Ipv4Address{static_cast<std::uint32_t>(random.next()) & 0xf01fffff};
  };
  const auto expect_right_batches = [&] {
    for (int batch = 0; batch < 100; ++batch) {
      std::array<Ipv4Address, AddressTrie::max_batch> addresses;
      std::ranges::generate(addresses, any_address);
      std::array<Value, AddressTrie::max_batch> values{};
      trie.addresses().lookup(addresses, values);
      for (std::size_t index = 0; index < values.size(); ++index) {
        int length = 32;
        while (length >= 0 && !list.contains({addresses.at(index), length})) --length;
        ASSERT_EQ(values.at(index), length < 0 ? 0 : list.at({addresses.at(index), length}));
      }
    }
  };
  while (list.size() < 30'000) {
    const Prefix added = prefixes.emplace_back(
        any_address(), 32 - static_cast<int>(random.below(random.chance(0.01) ? 25 : 12)));
    trie.insert(added, list[added] = 1 + static_cast<Value>(random.below(300)));
    if (list.size() == 10) {
      EXPECT_LT(trie.addresses().bytes(), 2048);
    }
    if (prefixes.size() % 6000 == 0) expect_right_batches();
  }
  for (random.shuffle(prefixes); !prefixes.empty(); prefixes.pop_back()) {
    trie.remove(prefixes.back());
    list.erase(prefixes.back());
    if (prefixes.size() % 3000 == 0) expect_right_batches();
  }
  EXPECT_LT(trie.addresses().bytes(), 4096);
}

TEST(PrefixTrie, ReturnsTheLastPrefixMatchedNotTheLastNodeVisited) {
  PrefixTrie trie;
  trie.insert(prefix("10.0.0.0/8"), 8);
  trie.insert(prefix("10.1.2.0/24"), 24);
  EXPECT_EQ(trie.addresses().lookup(ip("10.1.3.1")), 8);
  EXPECT_EQ(trie.longest_match(ip("10.1.3.1")), prefix("10.0.0.0/8"));
  EXPECT_EQ(trie.addresses().lookup(ip("11.0.0.0")), 0);
}

TEST(Rib, PrefersConnectedThenStaticThenLearned) {
  Rib table;
  const Prefix network = prefix("10.1.0.0/16");
  for (const auto source : {&static_source, &connected_source, &rip::route_source}) {
    table.offer({.prefix = network, .source = source});
  }
  for (const auto source : {&connected_source, &static_source, &rip::route_source}) {
    EXPECT_EQ(table.lookup(ip("10.1.2.3"))->source, source);
    table.withdraw(network, *source);
  }
  EXPECT_EQ(table.lookup(ip("10.1.2.3")), nullptr);
}

TEST(Rib, ALongerLearnedPrefixBeatsAShorterStaticOne) {
  Rib table;
  table.offer({.prefix = prefix("default"), .source = &static_source});
  table.offer({.prefix = prefix("10.1.0.0/16"), .source = &rip::route_source});
  EXPECT_EQ(table.lookup(ip("10.1.2.3"))->source, &rip::route_source);
}

TEST(Rib, ARouteIsAsOldAsItsLastChange) {
  Rib table;
  table.offer({.metric = 2, .since = TimePoint{1s}});
  table.offer({.metric = 2, .since = TimePoint{2s}});
  EXPECT_EQ(table.lookup({})->since, TimePoint{1s});
  table.offer({.metric = 3, .since = TimePoint{3s}});
  EXPECT_EQ(table.lookup({})->since, TimePoint{3s});
}

}  // namespace
}  // namespace vnet
