#pragma once

#include <csignal>
#include <functional>

#include "system/process.hpp"

namespace vnet {

/// Makes this process look like its child to the shell and to whoever sends signals: it passes
/// signals on, stops when the child stops, and ends as the child ends.
class SignalProxy {
 public:
  /// Holds all signals from now on. Start the child next.
  SignalProxy();

  /// For the child to call, if it is to be an interactive shell. Such a shell needs a process group
  /// that it can name, and ours is outside its PID namespace.
  void move_to_own_group() const;
  /// `look` is called when the child has ended and, if `keeps_looking`, each second until then.
  [[noreturn]] void follow(pid_t child, const std::function<void()>& look, bool keeps_looking);

 private:
  void forward_signal(int signal, pid_t child);
  bool was_sent_to_group(int signal);
  void stop_like(pid_t child, int signal);
  bool has_terminal() const;
  [[noreturn]] void end_like(int wait_status);

  sigset_t all_{};
  /// A signal does not say whether it went to the whole process group, and so reached the child by
  /// itself. An idle member of the group can tell.
  pid_t bystander_ = 0;
  Descriptor to_bystander_;
  Descriptor terminal_;
  bool had_terminal_ = false;
  /// The child had the terminal, in a group of its own, when it stopped.
  bool owes_terminal_ = false;
};

}  // namespace vnet
