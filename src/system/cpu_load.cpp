#include "system/cpu_load.hpp"

#include <algorithm>
#include <fstream>
#include <string>

#include <unistd.h>

namespace vnet {

Duration run_queue_delay() {
  constexpr Duration time_slice = 3ms;
  // A parallel build stays below this, and must not slow a lab's timers.
  constexpr Duration::rep least_waiting_per_core = 10;
  // Those of the machine, as the count is, even in a container.
  static const Duration::rep cores = std::max(sysconf(_SC_NPROCESSORS_ONLN), 1L);

  // Three averages, which trail by a minute, come before the count of this moment (proc(5)).
  std::ifstream file("/proc/loadavg");
  std::string average;
  Duration::rep runnable = 0;
  file >> average >> average >> average >> runnable;
  return runnable < least_waiting_per_core * cores ? Duration{} : time_slice * runnable / cores;
}

}  // namespace vnet
