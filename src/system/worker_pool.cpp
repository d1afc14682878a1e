#include "system/worker_pool.hpp"

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include <poll.h>

#include "system/worker.hpp"

namespace vnet {
namespace {

class WorkerPool {
 public:
  WorkerPool(std::uint64_t count, const Worker::Job& job, const WorkerOptions& options)
      : count_(count),
        job_(job),
        options_(options),
        width_(options.max_workers),
        memory_reserve_(options.free_memory() / 5) {
    allow_many_descriptors();  // four for each worker
  }

  /// Jobs must be asked for in order.
  std::string result_of(std::uint64_t index) {
    while (!ended_.contains(index)) {
      start_jobs(index);
      if (!ended_.contains(index)) await_jobs();
    }
    std::optional<Worker::Outcome> outcome = std::move(ended_.extract(index).mapped());
    if (!outcome) {
      // It may need all the memory.
      while (!busy_.empty()) postpone_latest_job();
      idle_.clear();
      return job_(index);
    }
    std::fwrite(outcome->output.data(), 1, outcome->output.size(), stdout);
    if (!outcome->output.empty()) std::fflush(stdout);
    std::fwrite(outcome->errors.data(), 1, outcome->errors.size(), stderr);
    return std::move(outcome->result);
  }

 private:
  static constexpr Duration memory_check_interval = 20ms;
  /// For each worker. It bounds the outcomes that wait for a slow job.
  static constexpr std::uint64_t max_jobs_ahead = 64;

  void start_jobs(std::uint64_t awaited) {
    while (busy_.size() < width_) {
      const std::uint64_t index = postponed_.empty() ? next_ : *postponed_.begin();
      if (index == count_ || index - awaited > max_jobs_ahead * width_) return;
      if (postponed_.erase(index) == 0) ++next_;
      try {
        if (idle_.empty()) idle_.push_back(std::make_unique<Worker>(job_));
      } catch (const Error&) {
        // There are too many processes or descriptors.
        width_ = std::max<std::size_t>(busy_.size(), 1);
        if (busy_.empty()) ended_[index] = std::nullopt;
        if (!busy_.empty()) postponed_.insert(index);
        return;
      }
      idle_.back()->begin(index);
      busy_[index] = std::move(idle_.back());
      idle_.pop_back();
    }
  }

  void await_jobs() {
    std::vector<pollfd> sockets;
    std::vector<std::uint64_t> indexes;
    for (const auto& [index, worker] : busy_) {
      sockets.push_back({worker->descriptor(), POLLIN, 0});
      indexes.push_back(index);
    }
    poll(sockets.data(), sockets.size(), static_cast<int>(in_milliseconds(memory_check_interval)));
    for (std::size_t at = 0; at < sockets.size(); ++at) {
      if (sockets[at].revents != 0) finish(indexes[at]);
    }
    check_memory();
  }

  void finish(std::uint64_t index) {
    std::unique_ptr<Worker> worker = std::move(busy_.extract(index).mapped());
    std::optional<Worker::Outcome> outcome = worker->finish();
    if (!outcome && width_ > 1 && worker->was_killed()) {
      --width_;
      postponed_.insert(index);
      return;
    }
    if (outcome && !options_.isolates_jobs) idle_.push_back(std::move(worker));
    ended_[index] = std::move(outcome);
  }

  void check_memory() {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_memory_check_) return;
    next_memory_check_ = now + memory_check_interval;
    while (busy_.size() > 1 && options_.free_memory() < memory_reserve_) {
      idle_.clear();
      postpone_latest_job();
      width_ = busy_.size();
    }
  }

  void postpone_latest_job() { postponed_.insert(busy_.extract(std::prev(busy_.end())).key()); }

  std::uint64_t count_;
  const Worker::Job& job_;
  const WorkerOptions& options_;
  std::size_t width_;  ///< How many jobs may run at once.
  std::uint64_t memory_reserve_;
  std::chrono::steady_clock::time_point next_memory_check_;
  std::uint64_t next_ = 0;
  std::set<std::uint64_t> postponed_;
  std::map<std::uint64_t, std::unique_ptr<Worker>> busy_;
  std::vector<std::unique_ptr<Worker>> idle_;
  /// Empty for a job that this process has to run.
  std::map<std::uint64_t, std::optional<Worker::Outcome>> ended_;
};

}  // namespace

void run_jobs_in_order(std::uint64_t count, const std::function<std::string(std::uint64_t)>& job,
                       const std::function<bool(std::uint64_t, const std::string&)>& take,
                       const WorkerOptions& options) {
  std::optional<WorkerPool> pool;
  if (options.isolates_jobs || (options.max_workers > 1 && count > 1))
    pool.emplace(count, job, options);
  for (std::uint64_t index = 0; index < count; ++index) {
    if (!take(index, pool ? pool->result_of(index) : job(index))) return;
  }
}

}  // namespace vnet
