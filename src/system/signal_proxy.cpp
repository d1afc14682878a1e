#include "system/signal_proxy.hpp"

#include <cstdint>

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

namespace vnet {
namespace {

sigset_t set_of(int signal) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, signal);
  return set;
}

/// Answers, for each signal number that it reads, whether that signal has come.
[[noreturn]] void stand_by(int socket) {
  dup2(socket, STDIN_FILENO);
  close_range(STDIN_FILENO + 1, ~0U, 0);
  for (std::uint8_t signal = 0; read(STDIN_FILENO, &signal, 1) == 1;) {
    const sigset_t asked = set_of(signal);
    const timespec no_wait{};
    const std::uint8_t has_come = sigtimedwait(&asked, nullptr, &no_wait) > 0 ? 1 : 0;
    send(STDIN_FILENO, &has_come, 1, MSG_NOSIGNAL);
  }
  _exit(0);
}

/// Returns if the signal only stops this process, once it goes on.
void raise_with_default_action(int signal) {
  const sigset_t one = set_of(signal);
  std::signal(signal, SIG_DFL);
  raise(signal);
  sigprocmask(SIG_UNBLOCK, &one, nullptr);
  sigprocmask(SIG_BLOCK, &one, nullptr);
}

}  // namespace

SignalProxy::SignalProxy() : terminal_(open("/dev/tty", O_RDONLY | O_CLOEXEC)) {
  had_terminal_ = has_terminal();
  std::signal(SIGCHLD, SIG_DFL);
  sigfillset(&all_);
  sigprocmask(SIG_BLOCK, &all_, nullptr);
  SocketPair ends;
  bystander_ = checked(fork(), "start a process");
  if (bystander_ == 0) {
    // A signal that is sent by name, as by pkill, must not look like one for the group.
    prctl(PR_SET_NAME, "bystander");
    set_process_title({"bystander"});
    stand_by(ends.far.get());
  }
  to_bystander_ = std::move(ends.near);
}

void SignalProxy::move_to_own_group() const {
  if (had_terminal_ && setpgid(0, 0) == 0) tcsetpgrp(terminal_.get(), getpid());
}

void SignalProxy::follow(pid_t child, const std::function<void()>& look, bool keeps_looking) {
  const timespec second{.tv_sec = 1};
  // A pipe's other end must see it when the child closes these.
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) close(stream);
  for (;;) {
    int status = 0;
    if (waitpid(child, &status, WNOHANG | WUNTRACED) != child) {
      const int signal = sigtimedwait(&all_, nullptr, keeps_looking ? &second : nullptr);
      if (signal > 0) forward_signal(signal, child);
      if (signal < 0 && errno == EAGAIN) look();
    } else if (WIFSTOPPED(status)) {
      stop_like(child, WSTOPSIG(status));
    } else {
      look();
      end_like(status);
    }
  }
}

/// A child such as a shell or `timeout` leaves for a group of its own, which then stands for ours.
void SignalProxy::forward_signal(int signal, pid_t child) {
  if (signal == SIGCHLD) return;
  const pid_t group = getpgid(child);
  if (signal == SIGCONT && has_terminal()) {
    had_terminal_ = true;
    if (std::exchange(owes_terminal_, false)) tcsetpgrp(terminal_.get(), group);
  }
  if (!was_sent_to_group(signal)) {
    kill(child, signal);
  } else if (group == child) {
    kill(-group, signal);
  }
}

bool SignalProxy::was_sent_to_group(int signal) {
  // Linux holds a lock while it signals a group, which this call, though it changes nothing,
  // awaits.
  setpgid(bystander_, getpgrp());
  auto byte = static_cast<std::uint8_t>(signal);
  return send(to_bystander_.get(), &byte, 1, MSG_NOSIGNAL) == 1 &&
         read(to_bystander_.get(), &byte, 1) == 1 && byte != 0;
}

void SignalProxy::stop_like(pid_t child, int signal) {
  const bool has_own_group = getpgid(child) == child;
  const bool wants_terminal = signal == SIGTTIN || signal == SIGTTOU;
  if (has_own_group && wants_terminal && has_terminal()) {
    tcsetpgrp(terminal_.get(), child);
    kill(-child, SIGCONT);
    return;
  }
  owes_terminal_ = has_own_group && tcgetpgrp(terminal_.get()) == child;
  raise_with_default_action(signal);
}

bool SignalProxy::has_terminal() const { return tcgetpgrp(terminal_.get()) == getpgrp(); }

/// `_exit`, since a sanitizer's checks at exit cannot run between namespaces.
void SignalProxy::end_like(int wait_status) {
  kill(bystander_, SIGKILL);
  wait_for_child(bystander_);
  // A shell in another PID namespace cannot name our group, to give the terminal back to it.
  const pid_t holder = tcgetpgrp(terminal_.get());
  if (had_terminal_ && holder > 0 && kill(-holder, 0) < 0 && errno == ESRCH)
    tcsetpgrp(terminal_.get(), getpgrp());
  // A shell leaves a loop on Ctrl-C only if the command died of it.
  if (WIFSIGNALED(wait_status) && WTERMSIG(wait_status) != SIGKILL) {
    prctl(PR_SET_DUMPABLE, 0);  // the child has left the core dump
    raise_with_default_action(WTERMSIG(wait_status));
  }
  _exit(exit_status_of(wait_status));
}

}  // namespace vnet
