#include "system/worker_pool.hpp"

#include <atomic>
#include <csignal>
#include <cstdio>
#include <set>
#include <thread>

#include <gmock/gmock.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "base/result.hpp"
#include "base/time.hpp"

namespace vnet {
namespace {

std::vector<std::string> results_of(std::uint64_t count,
                                    const std::function<std::string(std::uint64_t)>& job,
                                    const WorkerOptions& options = {.max_workers = 3}) {
  std::vector<std::string> results;
  const auto take = [&](std::uint64_t, const std::string& result) {
    results.push_back(result);
    return result != "last";
  };
  run_jobs_in_order(count, job, take, options);
  EXPECT_EQ(waitpid(-1, nullptr, WNOHANG), -1) << "a worker is left";
  return results;
}

TEST(WorkerPool, ResultsAndOutputComeInOrderThoughALaterJobEndsFirst) {
  void* memory = mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  auto* ended = new (memory) std::atomic<int>(0);
  const auto job = [&](std::uint64_t index) {
    for (int turn = 0; index == 0 && *ended < 3 && turn < 10'000; ++turn)
      std::this_thread::sleep_for(1ms);
    std::printf("<%d>", static_cast<int>(index));
    return (*ended)++ == 3 ? "slow" : std::to_string(index);
  };
  testing::internal::CaptureStdout();
  const auto results = results_of(4, job, {.max_workers = 2});
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "<0><1><2><3>");
  EXPECT_THAT(results, testing::ElementsAre("slow", "1", "2", "3"));
  munmap(memory, 4096);
}

TEST(WorkerPool, NothingOfTheJobsAfterTheLastIsSeen) {
  const auto job = [](std::uint64_t index) -> std::string {
    if (index == 2) throw Error("too far");
    if (index > 2) std::this_thread::sleep_for(1h);
    return index == 1 ? "last" : "";
  };
  EXPECT_THAT(results_of(~std::uint64_t{0}, job), testing::ElementsAre("", "last"));
}

TEST(WorkerPool, AJobThatThrowsDoesSoHere) {
  const auto job = [](std::uint64_t index) -> std::string {
    if (index >= 5) throw Error("job {}", index);
    return "";
  };
  EXPECT_THAT([&] { results_of(9, job); }, testing::ThrowsMessage<Error>(testing::StrEq("job 5")));
}

TEST(WorkerPool, AJobWhoseWorkerIsKilledIsRunAgain) {
  const auto job = [here = getpid()](std::uint64_t index) {
    if (index == 1 && getpid() != here) raise(SIGKILL);
    return std::to_string(index);
  };
  EXPECT_THAT(results_of(4, job), testing::ElementsAre("0", "1", "2", "3"));
}

TEST(WorkerPool, IsolatedJobsShareNoState) {
  int calls = 0;
  const auto job = [&](std::uint64_t) { return std::to_string(++calls); };
  EXPECT_THAT(results_of(9, job, {.max_workers = 1, .isolates_jobs = true}), testing::Each("1"));
  EXPECT_THAT(results_of(9, job), testing::Contains("2"));
}

TEST(WorkerPool, OneWorkerGoesOnAloneWhenMemoryIsShort) {
  const auto job = [](std::uint64_t) {
    std::this_thread::sleep_for(60ms);
    return std::to_string(getpid());
  };
  const auto workers_with = [&](std::uint64_t later) {
    const auto free_memory = [later, left = std::uint64_t{1000}]() mutable {
      return std::exchange(left, later);
    };
    const auto ids = results_of(8, job, {.max_workers = 4, .free_memory = free_memory});
    return std::set(ids.begin() + 4, ids.end()).size();
  };
  EXPECT_EQ(workers_with(100), 1);
  EXPECT_GT(workers_with(900), 1);
}

}  // namespace
}  // namespace vnet
