#include "system/machine_resources.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>
#include <string>

#include <sched.h>
#include <unistd.h>

#include "base/text.hpp"

namespace vnet {
namespace {

/// The number after this word in a file or, without a word, at its start.
std::optional<std::uint64_t> number_in_file(const std::filesystem::path& path,
                                            std::string_view after = {}) {
  std::ifstream file(path);
  for (std::string word; !after.empty() && word != after && file >> word;) {
  }
  std::uint64_t number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

struct MemoryController {
  std::string_view name;  ///< In /proc/self/cgroup.
  const char* root;
  const char* limit;
  const char* usage;
  const char* cache;  ///< A key of memory.stat.
};

constexpr std::array<MemoryController, 2> memory_controllers{
    {{"", "/sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"},
     {"memory", "/sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes",
      "total_inactive_file"}}};

/// The least room of the group and of those above it.
std::uint64_t room_in_group(const MemoryController& controller, std::filesystem::path group) {
  std::uint64_t room = std::numeric_limits<std::uint64_t>::max();
  for (;; group = group.parent_path()) {
    const std::filesystem::path folder = controller.root / group.relative_path();
    if (const auto limit = number_in_file(folder / controller.limit)) {
      const std::uint64_t usage = number_in_file(folder / controller.usage).value_or(0);
      const std::uint64_t cache =
          number_in_file(folder / "memory.stat", controller.cache).value_or(0);
      room = std::min(room, *limit - std::min(*limit, usage - std::min(usage, cache)));
    }
    if (!group.has_relative_path()) return room;
  }
}

}  // namespace

std::size_t usable_cores() {
  cpu_set_t allowed;
  // It fails on a machine with more cores than the set holds.
  const long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                         ? CPU_COUNT(&allowed)
                         : sysconf(_SC_NPROCESSORS_ONLN);
  return static_cast<std::size_t>(std::max(count, 1L));
}

std::uint64_t available_memory() {
  const auto kilobytes = number_in_file("/proc/meminfo", "MemAvailable:");
  std::uint64_t room = kilobytes ? *kilobytes * 1024 : std::numeric_limits<std::uint64_t>::max();
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const auto [name, group] = split_once(split_once(line, ':').second.value_or(""), ':');
    for (const MemoryController& controller : memory_controllers) {
      if (group && name == controller.name)
        room = std::min(room, room_in_group(controller, *group));
    }
  }
  return room;
}

}  // namespace vnet
