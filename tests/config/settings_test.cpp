#include <set>

#include "support/literals.hpp"
#include "support/options.hpp"

namespace vnet {
namespace {

TEST(Settings, RipTimersKeepTheirProportions) {
  const auto timers = [](const Arguments::Values& options) {
    const rip::Config rip = node_config_from(Arguments(options)).rip.value();
    return std::vector{rip.update, rip.timeout, rip.garbage};
  };
  EXPECT_THAT(timers({}), ElementsAre(30s, 180s, 120s));
  EXPECT_THAT(timers({{"--rip-update", {"5s"}}}), ElementsAre(5s, 30s, 20s));
  EXPECT_THAT(timers({{"--rip-timeout", {"12s"}}}), ElementsAre(2s, 12s, 8s));
  EXPECT_THAT(timers({{"--rip-update", {"5s"}}, {"--rip-timeout", {"12s"}}}),
              ElementsAre(5s, 12s, 20s));
}

TEST(Settings, ABadValueIsRefusedByName) {
  for (const auto& [name, value] :
       std::vector<std::pair<std::string, std::string>>{{"--mixnet", "65535"},
                                                        {"--mixing", "0"},
                                                        {"--mixing", "17"},
                                                        {"--rip-update", "5"},
                                                        {"--route", "10.0.0.0/8"},
                                                        {"--route", "default=224.0.0.1"},
                                                        {"--mix-neighbor", "10.0.0.1=65536"},
                                                        {"--mix-reelection", "200ms"},
                                                        {"--mix-protocol", "17"},
                                                        {"--rip-cost", "eth0=16"},
                                                        {"--rip-key", "alone"},
                                                        {"--rip-auth", "md5"},
                                                        {"--rip-tag", "1"},
                                                        {"--bfd-interval", "1ms"},
                                                        {"--split-horizon", "maybe"}}) {
    const Arguments options = Arguments().set("--mixnet", "1").set(name, value);
    EXPECT_THAT(error_of([&] { node_config_from(options); }), testing::StartsWith(name)) << value;
  }
  EXPECT_EQ(error_of([] { node_config_from(Arguments().set("--mixing", "2")); }),
            "--mixing needs --mixnet ADDRESS");
}

TEST(Settings, NoFlagOrKeyIsUsedTwice) {
  std::set<std::string> names;
  for (const Section& section : settings_table()) {
    for (const Setting& setting : section.settings) {
      EXPECT_TRUE(names.emplace(setting.flag).second) << setting.flag;
      if (setting.key.empty()) continue;
      EXPECT_TRUE(names.insert(fmt::format("{}.{}", section.key, setting.key)).second);
    }
  }
}

TEST(Settings, EveryDefaultCanBeWrittenOutAndEveryRangeIsEnforced) {
  std::size_t ranges = 0;
  for (const Section& section : settings_table()) {
    for (const Setting& setting : section.settings) {
      SCOPED_TRACE(setting.flag);
      NodeSettings settings;
      if (const std::string text = setting.field->default_text(); !text.empty()) {
        EXPECT_NO_THROW(settings.read(setting, text));
      }
      const ValueInfo& value = setting.field->info();
      if (value.type != ValueInfo::Type::integer) continue;
      ++ranges;
      EXPECT_NO_THROW(settings.read(setting, std::to_string(value.min)));
      EXPECT_NO_THROW(settings.read(setting, std::to_string(value.max)));
      EXPECT_THROW(settings.read(setting, std::to_string(value.max + 1)), SettingError);
    }
  }
  EXPECT_GT(ranges, 5U);
}

TEST(Settings, TypedValuesSurviveTheLabsRecord) {
  NodeSettings settings;
  settings.set(&rip::Config::update, 1500ms)
      .set(&rip::Config::fast_repair, false)
      .set(&RouterConfig::costs, {"eth10", 3})
      .set(&NodeConfig::peers, {"eth0", ip("10.0.0.2")})
      .set(&mixnet::Config::address, mixnet::Address{7})
      .set(&mixnet::Config::cover_interval, 2s);
  const Arguments::Values options = settings.to_options().values();
  EXPECT_EQ(options, (Arguments::Values{{"--rip-update", {"1500ms"}},
                                        {"--no-fast-repair", {""}},
                                        {"--cost", {"eth10=3"}},
                                        {"--peer", {"eth0=10.0.0.2"}},
                                        {"--mixnet", {"7"}},
                                        {"--mix-cover", {"30/min"}}}));
  const NodeConfig config = settings_from(options).node_config();
  EXPECT_EQ(config.rip.value().update, 1500ms);
  EXPECT_FALSE(config.rip.value().fast_repair);
  EXPECT_EQ(config.mixnet.value().cover_interval, 2s);
}

TEST(Settings, WhatWasReadKeepsItsSpellingAndTheLastValueCounts) {
  const NodeSettings settings = settings_from({{"--rip-update", {"nonsense", "5000ms"}}});
  EXPECT_THAT(settings.to_options().all("--rip-update"), ElementsAre("5000ms"));
  EXPECT_EQ(settings.node_config().rip.value().update, 5s);
}

TEST(Settings, AFlagThatIsSetBackToItsDefaultIsNotGiven) {
  NodeSettings settings;
  settings.set(&IpConfig::sends_redirects, false).set(&IpConfig::sends_redirects, true);
  EXPECT_THAT(settings.to_options().values(), testing::IsEmpty());
  EXPECT_TRUE(settings.node_config().ip.sends_redirects);
}

TEST(Settings, CostAndPassiveServeEveryProtocol) {
  const NodeConfig config = settings_from({{"--routing", {"linkstate,rip"}},
                                           {"--cost", {"eth0=4", "eth1=500"}},
                                           {"--rip-cost", {"eth1=9"}},
                                           {"--passive", {"eth2"}}})
                                .node_config();
  using Costs = std::map<std::string, std::uint32_t>;
  EXPECT_TRUE(config.linkstate.has_value());
  EXPECT_EQ(config.router.costs, (Costs{{"eth0", 4}, {"eth1", 500}}));
  EXPECT_EQ(config.rip.value().costs, (Costs{{"eth0", 4}, {"eth1", 9}}));
  EXPECT_THAT(config.rip.value().passive, ElementsAre("eth2"));

  EXPECT_EQ(error_of([] { settings_from({{"--cost", {"eth0=16"}}}).node_config(); }),
            R"(--cost: RIP's costs are 1 to 15, and that of "eth0" is 16)");
  EXPECT_EQ(
      error_of([] { settings_from({{"--no-rip", {""}}, {"--cost", {"a=2"}}}).node_config(); }),
      "--cost needs a routing protocol");
}

TEST(Settings, EveryRoutingProtocolHasASection) {
  std::vector<std::string> sections;
  for (const Section& section : settings_table()) {
    if (section.routing) sections.emplace_back(section.key);
  }
  sections.emplace_back("static");
  EXPECT_EQ(sections, routing_names());
}

TEST(Settings, RedistributionThatCouldHaveNoEffectIsRefused) {
  const auto error_with = [](const std::string& source) {
    return error_of([&] { settings_from({{"--rip-redistribute", {source}}}).node_config(); });
  };
  EXPECT_EQ(error_with("rip"), "--rip-redistribute: rip advertises its own routes anyway");
  EXPECT_EQ(error_with("LinkState"),
            "--rip-redistribute: this node does not run linkstate; add it to --routing");
}

TEST(Settings, AnEmptyNameIsNotTakenForNone) {
  for (const std::string flag : {"--name", "--socket", "--mix-key", "--passive"})
    EXPECT_EQ(error_of([&] { settings_from({{flag, {""}}}); }), flag + ": it is empty");
}

TEST(Settings, RipsDialectLeavesBfdToTheOtherProtocols) {
  const auto has_bfd = [](const std::string& routing) {
    return settings_from({{"--routing", {routing}}, {"--rip-dialect", {"pku"}}})
        .node_config()
        .bfd.has_value();
  };
  EXPECT_FALSE(has_bfd("rip"));
  EXPECT_TRUE(has_bfd("rip,linkstate"));
}

TEST(Settings, AnErrorNamesItsSettingsByFlagAndByKey) {
  try {
    settings_from({{"--rip-update", {"5s"}}, {"--rip-timeout", {"5s"}}}).node_config();
    FAIL() << "the timers were accepted";
  } catch (const SettingError& error) {
    EXPECT_THAT(error.what(),
                testing::StartsWith("--rip-timeout must be more than 7/6 of --rip-update"));
    EXPECT_THAT(error.in_lab_file(),
                testing::StartsWith("timeout must be more than 7/6 of update"));
    EXPECT_THAT(error.settings(),
                ElementsAre(find_setting("--rip-timeout"), find_setting("--rip-update")));
  }
}

}  // namespace
}  // namespace vnet
