#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "system/process.hpp"

namespace vnet {

/// A forked process that runs numbered jobs, one at a time. It dies with this object, and with this
/// process.
class Worker {
 public:
  using Job = std::function<std::string(std::uint64_t)>;

  struct Outcome {
    std::string result;
    // What the job has printed. If both streams lead to one file, all is in the first.
    std::string output;
    std::string errors;
  };

  /// Throws `Error`.
  explicit Worker(const Job& job);
  ~Worker();
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;

  void begin(std::uint64_t index) const;
  /// Readable when the job has ended.
  int descriptor() const { return ends_.near.get(); }
  /// Empty if the process has ended instead.
  std::optional<Outcome> finish() const;
  /// Once the process has ended: whether by SIGKILL, as when the kernel ran out of memory.
  bool was_killed() const;

 private:
  [[noreturn]] void serve(const Job& job, pid_t parent);

  SocketPair ends_;
  // Files in memory, which both processes share.
  Descriptor result_;
  Descriptor output_;
  Descriptor errors_;
  pid_t id_;
};

}  // namespace vnet
