#include "ip/rib.hpp"
#include "rip/config.hpp"
#include "support/literals.hpp"
#include "support/property.hpp"

namespace vnet {
namespace {

Route learned(const Prefix& network, std::uint32_t gateway, std::uint32_t metric) {
  return {.prefix = network,
          .source = &rip::route_source,
          .gateway = Ipv4Address{gateway},
          .metric = metric};
}

std::vector<std::string> prefixes_in(const Rib& table) {
  std::vector<std::string> prefixes;
  for (const Route& route : table.best_routes()) prefixes.push_back(route.prefix.to_string());
  return prefixes;
}

TEST(Aggregation, MergesSiblingsUpwardsAndSplitsWhenOneChanges) {
  Rib table(true);
  for (std::uint32_t i = 1; i <= 7; ++i) table.offer(learned({{10, 0, i, 0}, 24}, 1, 2));
  EXPECT_THAT(prefixes_in(table), ElementsAre("10.0.1.0/24", "10.0.2.0/23", "10.0.4.0/22"));
  table.offer(learned(prefix("10.0.5.0/24"), 1, 3));
  table.withdraw(prefix("10.0.2.0/24"), rip::route_source);
  EXPECT_THAT(prefixes_in(table), ElementsAre("10.0.1.0/24", "10.0.3.0/24", "10.0.4.0/24",
                                              "10.0.5.0/24", "10.0.6.0/23"));
}

TEST(Aggregation, NeverAltersWhereAPacketGoesAndLeavesNothingToMerge) {
  check_property(100, [] {
    Rib plain;
    Rib merged(true);
    for (int step = any_between(1, 80); step > 0; --step) {
      const Prefix network{Ipv4Address{any_between<std::uint32_t>(0, 15) << 28},
                           std::min(any_between(0, 7), 4)};
      Route route = learned(network, any_between<std::uint32_t>(0, 5) / 5,
                            any_between<std::uint32_t>(0, 7) / 7);
      if (any_between(0, 9) == 0) route.source = &static_source;
      const bool withdraws = any_between(0, 4) == 0;
      for (Rib* table : {&plain, &merged}) {
        if (withdraws) {
          table->withdraw(network, *route.source);
        } else {
          table->offer(route);
        }
      }

      for (std::uint32_t block = 0; block < 16; ++block) {
        std::optional<Route> expected = plain.lookup(Ipv4Address{block << 28});
        std::optional<Route> found = merged.lookup(Ipv4Address{block << 28});
        RC_ASSERT((expected == std::nullopt) == (found == std::nullopt));
        if (found != std::nullopt)
          RC_ASSERT(found->gateway == expected->gateway && found->metric == expected->metric);
      }
      const std::vector<Route> routes = merged.best_routes();
      for (const Route& a : routes) {
        for (const Route& b : routes) {
          const int length = a.prefix.length();
          const bool are_siblings =
              &a != &b && length == b.prefix.length() &&
              Prefix(a.prefix.network(), length - 1).contains(b.prefix.network());
          RC_ASSERT(!are_siblings || a.gateway != b.gateway || a.metric != b.metric ||
                    a.source != b.source);
        }
      }
    }
  });
}

}  // namespace
}  // namespace vnet
