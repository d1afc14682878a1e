#include "view/server/view_feed.hpp"

#include <gtest/gtest.h>

namespace vnet {
namespace {

TEST(ViewFeed, ANewReaderGetsASnapshotAndThenWhatFollows) {
  ViewFeed feed;
  feed.publish("before");
  const auto reader = feed.subscribe(std::nullopt);
  EXPECT_EQ(feed.read(*reader, 0s), "");
  ASSERT_TRUE(feed.is_snapshot_wanted());
  feed.publish_snapshot("all");
  feed.publish("after");
  EXPECT_FALSE(feed.is_snapshot_wanted());
  EXPECT_EQ(feed.read(*reader, 0s), "all\n");
  EXPECT_EQ(feed.read(*reader, 0s), "after\n");
  EXPECT_TRUE(feed.is_up_to_date(*reader));
  feed.close();
  EXPECT_FALSE(feed.read(*reader, 1h));
}

TEST(ViewFeed, AReaderThatComesBackMissesNothing) {
  ViewFeed feed;
  for (const char* line : {"1", "2", "3"}) feed.publish(line);
  EXPECT_EQ(feed.read(*feed.subscribe(1), 0s), "2\n3\n");
  EXPECT_EQ(feed.subscriber_count(), 0);
}

TEST(ViewFeed, APlaceThatIsNotInTheLogCallsForASnapshot) {
  ViewFeed feed(4);
  for (const char* line : {"1", "2", "3"}) feed.publish(line);
  const auto needs_snapshot = [&](std::uint64_t position) {
    const auto reader = feed.subscribe(position);
    return feed.read(*reader, 0s) == "" && feed.is_snapshot_wanted();
  };
  EXPECT_TRUE(needs_snapshot(0));
  EXPECT_FALSE(needs_snapshot(1));
  EXPECT_FALSE(needs_snapshot(3));
  EXPECT_TRUE(needs_snapshot(4));
  feed.restart();
  EXPECT_TRUE(needs_snapshot(3));
}

}  // namespace
}  // namespace vnet
