#include "io/control_stream.hpp"

#include <gmock/gmock.h>

#include "system/files.hpp"
#include "system/process.hpp"

namespace vnet {
namespace {

/// What a stream makes of these pieces, after which the server hangs up.
std::vector<std::string> story_of(const std::vector<std::string>& pieces,
                                  std::size_t greeting_size = 0) {
  EventLoop loop;
  SocketPair ends;
  std::vector<std::string> story;
  std::optional<ControlStream> stream;
  const auto on_end = [&](ControlStream::Ending ending) {
    story.emplace_back(ending == ControlStream::Ending::refused ? "refused" : "broken");
    stream.reset();
  };
  const auto on_event = [&](const JsonValue& event) { story.push_back(event.string()); };
  stream.emplace(loop, std::move(ends.near), WireRequest{"watch", {}},
                 ControlStream::Handlers{on_event, on_end}, greeting_size);
  for (const std::string& piece : pieces) {
    write_all(ends.far.get(), piece, "the socket");
    stream->drain();
  }
  ends.far = {};
  EXPECT_TRUE(loop.run_until([&] { return !stream; }, EventLoop::now() + 10s));
  return story;
}

TEST(ControlStream, JoinsAndSplitsLines) {
  EXPECT_THAT(story_of({"!", R"({"eve)", "nt\":\"a\"}\n{\"event\":\"b\"}\n{\"event\":\"c"}, 1),
              testing::ElementsAre("a", "b", "broken"));
}

TEST(ControlStream, TellsARefusalFromALaterFailure) {
  const std::string event = "{\"event\":\"a\"}\n";
  const std::string error = "{\"error\":\"no\"}\n";
  EXPECT_THAT(story_of({error, event}), testing::ElementsAre("refused"));
  EXPECT_THAT(story_of({event, error}), testing::ElementsAre("a", "broken"));
  EXPECT_THAT(story_of({"nonsense\n", event}), testing::ElementsAre("broken"));
  EXPECT_THAT(story_of({"{\"event\":1}\n", event}), testing::ElementsAre("broken"));
}

}  // namespace
}  // namespace vnet
