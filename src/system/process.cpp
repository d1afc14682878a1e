#include "system/process.hpp"

#include <array>
#include <csignal>
#include <cstdlib>

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "base/text.hpp"
#include "system/files.hpp"

namespace vnet {

SocketPair::SocketPair() {
  std::array<int, 2> ends{};
  checked(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()), "make a socket pair");
  near = Descriptor(ends[0]);
  far = Descriptor(ends[1]);
}

NamespaceHolder::NamespaceHolder(int flags) : id_(checked(fork(), "start a process")) {
  char is_ready = 0;
  if (id_ == 0) {
    ends_.near = {};
    is_ready = unshare(flags) == 0 ? 1 : 0;
    send(ends_.far.get(), &is_ready, 1, MSG_NOSIGNAL);
    read_rest(ends_.far.get());
    _exit(0);
  }
  ends_.far = {};
  is_ready_ = TEMP_FAILURE_RETRY(read(ends_.near.get(), &is_ready, 1)) == 1 && is_ready != 0;
}

NamespaceHolder::~NamespaceHolder() {
  ends_.near = {};
  wait_for_child(id_);
}

bool NamespaceHolder::join(int flags) const {
  return setns(ProcessHandle::of_child(id_).descriptor(), flags) == 0;
}

Pipe::Pipe() {
  std::array<int, 2> ends{};
  checked(pipe2(ends.data(), O_CLOEXEC), "make a pipe");
  read_end = Descriptor(ends[0]);
  write_end = Descriptor(ends[1]);
}

std::optional<std::filesystem::path> find_program(const std::string& name) {
  const char* variable = std::getenv("PATH");
  const std::string folders =
      fmt::format("{}:/usr/sbin:/usr/local/sbin:/usr/lib/frr:/usr/libexec/frr",
                  variable == nullptr ? "/usr/bin" : variable);
  for (const std::string_view folder : split(folders, ':')) {
    std::filesystem::path path = std::filesystem::path(folder) / name;
    if (path.is_absolute() && access(path.c_str(), X_OK) == 0 && !is_directory(path)) return path;
  }
  return std::nullopt;
}

pid_t in_child(const std::function<void()>& work) {
  Pipe errors;
  const pid_t child = checked(fork(), "start a process");
  if (child == 0) {
    try {
      work();
      _exit(0);
    } catch (const std::exception& error) {
      const std::string_view text = error.what();
      _exit(write(errors.write_end.get(), text.data(), text.size()) < 0 ? exit_cannot_run
                                                                        : exit_not_found);
    }
  }
  errors.write_end = {};
  const std::string failure_text = read_rest(errors.read_end.get());
  if (failure_text.empty()) return child;
  wait_for_child(child);
  throw Error("{}", failure_text);
}

void execute(const std::vector<std::string>& command) {
  std::signal(SIGPIPE, SIG_DFL);
  execute_as_is(command);
}

void execute_as_is(const std::vector<std::string>& command) {
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  std::vector<char*> words;
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);
  execvp(words[0], words.data());
  throw Error("cannot run {}: {}", quote(command[0]), std::strerror(errno));
}

int exit_status_of(int wait_status) {
  return WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
}

std::optional<std::string> fatal_signal_of(int wait_status) {
  if (!WIFSIGNALED(wait_status)) return std::nullopt;
  return fmt::format("signal {} ({})", WTERMSIG(wait_status), strsignal(WTERMSIG(wait_status)));
}

int wait_for_child(pid_t child) {
  int status = 0;
  TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
  return exit_status_of(status);
}

void set_process_title(const std::vector<std::string>& words) {
  const std::size_t room = read_rest(open_file("/proc/self/cmdline", O_RDONLY).get()).size();
  std::string title = join(words, std::string_view("\0", 1));
  title.resize(room - 1);
  title.copy(program_invocation_name, title.size());
}

void redirect_output(const std::filesystem::path& log) {
  const Descriptor nothing = open_file("/dev/null", O_RDONLY);
  const Descriptor file = open_file(log, O_WRONLY | O_CREAT | O_APPEND);
  dup2(nothing.get(), STDIN_FILENO);
  dup2(file.get(), STDOUT_FILENO);
  dup2(file.get(), STDERR_FILENO);
}

std::optional<ProcessHandle> ProcessHandle::open(pid_t id) {
  Descriptor fd(static_cast<int>(syscall(SYS_pidfd_open, id, 0)));
  if (!fd && errno == ESRCH) return std::nullopt;
  checked(fd.get(), "refer to process {}", id);
  return ProcessHandle(id, std::move(fd));
}

ProcessHandle ProcessHandle::of_child(pid_t child) {
  std::optional<ProcessHandle> process = open(child);
  if (!process) throw Error("the child process {} has gone", child);
  return std::move(*process);
}

void ProcessHandle::signal(int number) const {
  if (syscall(SYS_pidfd_send_signal, fd_.get(), number, nullptr, 0) < 0 && errno != ESRCH) {
    checked(-1, "signal process {}", id_);
  }
}

bool ProcessHandle::wait_for_end(Duration limit) const {
  pollfd ended{fd_.get(), POLLIN, 0};
  int ready = 0;
  do {
    ready = poll(&ended, 1, static_cast<int>(in_milliseconds(limit)));
  } while (ready < 0 && errno == EINTR);
  return ready > 0;
}

void allow_many_descriptors() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = std::max(limit.rlim_cur, std::min<rlim_t>(limit.rlim_max, 16384));
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace vnet
