#pragma once

#include <list>
#include <memory>
#include <vector>

#include "io/event_loop.hpp"
#include "scenario/scenario.hpp"
#include "system/process.hpp"

namespace vnet {

/// Carries out the `exec` steps of a scenario, each through a `vnet exec` of its own.
class StepPrograms final : public ProgramRunner {
 public:
  static constexpr Duration time_limit = 5min;
  static constexpr std::size_t max_output = std::size_t{4} << 20;

  explicit StepPrograms(EventLoop& loop) : loop_(loop) {}
  /// Ends those that are still running.
  ~StepPrograms() override;
  StepPrograms(const StepPrograms&) = delete;
  StepPrograms& operator=(const StepPrograms&) = delete;

  /// If the last word is "&", the program is left running.
  ExitStatus run(const Invocation& call, std::size_t step) override;
  std::vector<Failure> take_failures(bool is_end_of_run) override;

 private:
  /// It stays until its pipe is closed, since what a program leaves behind may go on writing.
  struct Program {
    std::size_t step = 0;
    pid_t child = 0;  ///< 0 once it has ended.
    TimePoint started;
    /// Then it keeps all the output, and otherwise only the end.
    bool is_awaited = false;
    std::string output;
    Descriptor pipe;
    std::unique_ptr<EventLoop::Watch> watch;

    void await_output();
    void read_output();
    void close_pipe();
  };

  Program& start(const std::vector<std::string>& command, std::size_t step);
  ExitStatus await(Program& program, const Invocation& call);

  EventLoop& loop_;
  std::list<Program> programs_;
};

}  // namespace vnet
