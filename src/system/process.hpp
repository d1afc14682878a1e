#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"
#include "system/posix.hpp"

namespace vnet {

// The exit statuses of a shell that cannot start a program.
inline constexpr int exit_cannot_run = 126;
inline constexpr int exit_not_found = 127;

/// Searches PATH, and then the folders where daemons are kept.
std::optional<std::filesystem::path> find_program(const std::string& name);

/// Runs `work` in a child process, which ends or execs there. Returns once it has done either.
/// What `work` throws is thrown here.
pid_t in_child(const std::function<void()>& work);
/// Replaces this process, with default signal handling. No shell sees the words.
[[noreturn]] void execute(const std::vector<std::string>& command);
/// The same, but an ignored SIGPIPE stays ignored.
[[noreturn]] void execute_as_is(const std::vector<std::string>& command);
/// The exit status as a shell reports it.
int wait_for_child(pid_t child);
int exit_status_of(int wait_status);
/// Such as "signal 11 (Segmentation fault)". Empty if the process exited by itself.
std::optional<std::string> fatal_signal_of(int wait_status);

/// Changes what `ps` shows, within the room that this process's own arguments took.
void set_process_title(const std::vector<std::string>& words);

/// Leaves the standard streams on /dev/null and at the end of a file.
void redirect_output(const std::filesystem::path& log);

void allow_many_descriptors();

/// Refers to one process for good, even after its id has been reused.
class ProcessHandle {
 public:
  /// Empty if there is no such process.
  static std::optional<ProcessHandle> open(pid_t id);
  /// For a child that has not been waited for, and so exists.
  static ProcessHandle of_child(pid_t child);

  pid_t id() const { return id_; }
  /// Readable once the process has ended.
  int descriptor() const { return fd_.get(); }
  void signal(int number) const;
  bool wait_for_end(Duration limit) const;

 private:
  ProcessHandle(pid_t id, Descriptor fd) : id_(id), fd_(std::move(fd)) {}

  pid_t id_;
  Descriptor fd_;
};

struct SocketPair {
  SocketPair();

  Descriptor near;
  Descriptor far;
};

/// A child that has made new namespaces, and stays in them for as long as this object lives.
class NamespaceHolder {
 public:
  /// `flags` are those of unshare(2).
  explicit NamespaceHolder(int flags);
  ~NamespaceHolder();
  NamespaceHolder(const NamespaceHolder&) = delete;
  NamespaceHolder& operator=(const NamespaceHolder&) = delete;

  /// False if the kernel refused.
  bool is_ready() const { return is_ready_; }
  pid_t id() const { return id_; }
  /// Moves this process into some of them. On failure, errno has the cause.
  bool join(int flags) const;

 private:
  SocketPair ends_;
  pid_t id_;
  bool is_ready_ = false;
};

struct Pipe {
  Pipe();

  Descriptor read_end;
  Descriptor write_end;
};

}  // namespace vnet
