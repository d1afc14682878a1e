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

TEST(AddressTrie, JoinsAndSplitsRunsAsSingleSlotsChange) {
  SeededRandom random(1);
  AddressTrie trie;
  std::array<Value, 128> expected{};
  for (int step = 0; step < 20'000; ++step) {
    const auto changed = static_cast<std::uint32_t>(random.below(expected.size()));
    // In turn the records fill with runs, and become one run again.
    expected.at(changed) = step / 2000 % 2 == 0 ? static_cast<Value>(random.below(3)) : 1;
    trie.fill({10, 0, changed, 0}, {10, 0, changed, 255}, expected.at(changed));
    for (std::uint32_t network = 0; network < expected.size(); ++network)
      ASSERT_EQ(trie.lookup({10, 0, network, 7}), expected.at(network)) << step;
  }
  EXPECT_LT(trie.bytes(), 2048);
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
  EXPECT_EQ(table.lookup(ip("10.1.2.3")), std::nullopt);
}

TEST(Rib, GivesBackEachOfferAsItWasMadeWhicheverIsBest) {
  static constexpr std::array sources{&connected_source, &static_source, &rip::route_source};
  check_property(100, [] {
    Rib table;
    std::map<std::pair<Prefix, std::size_t>, Route> offers;  // by prefix and rank
    for (int step = 0; step < 120; ++step) {
      const Prefix network{Ipv4Address{10, any_between(0U, 5U), 0, 0}, 16};
      const std::size_t rank = any_between(0U, 2U);
      Route route{.prefix = network,
                  .source = sources.at(rank),
                  .gateway = Ipv4Address{any_between(1U, 2U)},
                  .metric = any_between(1U, 2U),
                  .since = TimePoint{step / 10 * 1s}};
      if (const unsigned from = any_between(0U, 2U); from < 2) route.learned_from.emplace(from);
      if (any_between(0, 2) == 0) {
        table.withdraw(network, *route.source);
        offers.erase({network, rank});
      } else {
        const auto [last, is_new] = offers.try_emplace({network, rank}, route);
        Route repeat = route;
        repeat.since = last->second.since;
        const bool is_change = is_new || repeat != last->second;
        RC_ASSERT(table.offer(route) == is_change);
        if (is_change) last->second = route;
      }

      std::vector<Route> best;
      for (const auto& [key, offer] : offers) {
        RC_ASSERT(table.offer_from(*offer.source, offer.prefix) == offer);
        if (best.empty() || best.back().prefix != offer.prefix) best.push_back(offer);
      }
      RC_ASSERT(table.best_routes() == best);
      for (const Route& one : best)
        RC_ASSERT(table.fib().lookup(one.prefix.network())->first == one.first_next_hop());
    }
  });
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
