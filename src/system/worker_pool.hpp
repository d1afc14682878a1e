#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "system/machine_resources.hpp"

namespace vnet {

struct WorkerOptions {
  std::size_t max_workers = usable_cores();
  /// Each job then gets a new process, and finds global variables as they are now.
  bool isolates_jobs = false;
  std::function<std::uint64_t()> free_memory = available_memory;
};

/// Does what `for (i = 0; i < count; ++i) if (!take(i, job(i))) break;` does, with the jobs side by
/// side in forked processes. So they need not be thread-safe, but leave nothing here except their
/// results and what they print, which both come in order.
///
/// A job that throws, crashes or exits is run again in this process when its turn comes, and so
/// ends as it would have in the loop. When memory runs short, fewer run at once. No worker outlives
/// the call, or this process.
void run_jobs_in_order(std::uint64_t count, const std::function<std::string(std::uint64_t)>& job,
                       const std::function<bool(std::uint64_t, const std::string&)>& take,
                       const WorkerOptions& options = {});

}  // namespace vnet
