#include "formats/netem_arguments.hpp"

#include "base/text.hpp"
#include "support/literals.hpp"

namespace vnet {
namespace {

Result<NetemArguments> netem_of(std::string_view line) {
  const std::vector<std::string_view> words = split_words(line);
  return NetemArguments::parse(std::vector<std::string>(words.begin(), words.end()));
}

Impairment netem_impairment(std::string_view line) {
  const NetemArguments netem = netem_of(line).value();
  Impairment impairment;
  for (const auto& [name, value] : netem.impairment) EXPECT_TRUE(impairment.set(name, value));
  return impairment;
}

TEST(NetemArguments, UnitsMeanWhatTheyDoToTc) {
  EXPECT_EQ(netem_impairment("delay 100msec 1500 loss random 25 rate 2kbps"),
            (Impairment{100ms, 1500us, 0.25, 16'000}));
  EXPECT_EQ(netem_impairment("rate 1Mbit latency 0.5sec drop 50%"),
            (Impairment{500ms, {}, 0.5, 1'000'000}));
}

TEST(NetemArguments, NothingIsLeftOutSilently) {
  EXPECT_THAT(netem_of("limit 10 delay 9ms 1ms 25% distribution normal").value().ignored,
              testing::ElementsAre("limit", "25% after delay", "distribution normal"));
  for (const char* line :
       {"duplicate 1%", "loss gemodel 1%", "delay", "delay 1parsec", "loss 200%"})
    EXPECT_FALSE(netem_of(line)) << line;
}

}  // namespace
}  // namespace vnet
