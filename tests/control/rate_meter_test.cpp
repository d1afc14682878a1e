#include "control/rate_meter.hpp"

#include <gmock/gmock.h>

namespace vnet {
namespace {

/// What is reported for each sample, after so many more frames. -1 is nothing.
std::vector<int> reported_rates(const std::vector<std::uint64_t>& frames) {
  RateMeter meter;
  TimePoint now;
  std::uint64_t count = 1000;
  EXPECT_FALSE(meter.sample({{"eth0", count}}, now));
  std::vector<int> reported;
  for (const std::uint64_t more : frames) {
    const auto rates = meter.sample({{"eth0", count += more}}, now += RateMeter::sample_interval);
    reported.push_back(rates ? static_cast<int>(rates->front().second) : -1);
  }
  return reported;
}

TEST(RateMeter, ReportsALeapAtOnceAndASteadyFlowOnce) {
  EXPECT_THAT(reported_rates({500, 510, 490, 500, 505, 0}),
              testing::ElementsAre(1000, -1, -1, -1, -1, 0));
}

TEST(RateMeter, AveragesKeepalives) {
  EXPECT_THAT(reported_rates({2, 1, 2, 1, 2, 2, 2, 1}),
              testing::ElementsAre(-1, -1, -1, 3, -1, -1, -1, -1));
}

TEST(RateMeter, TellsOneFrameFromNone) {
  EXPECT_THAT(reported_rates({0, 1, 0, 0, 0, 0, 0, 0}),
              testing::ElementsAre(-1, -1, -1, 1, -1, -1, -1, 0));
}

TEST(RateMeter, SurvivesNewDevicesAndCountersThatStartAgain) {
  RateMeter meter;
  const TimePoint start;
  meter.sample({{"eth0", 0}}, start);
  EXPECT_TRUE(meter.sample({{"eth0", 500}}, start + 1s));
  EXPECT_FALSE(meter.sample({{"eth0", 900}, {"eth1", 70}}, start + 2s));
  EXPECT_EQ(meter.sample({{"eth0", 3}, {"eth1", 170}}, start + 3s),
            FrameRates({{"eth0", 0}, {"eth1", 100}}));
}

}  // namespace
}  // namespace vnet
