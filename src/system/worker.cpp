#include "system/worker.hpp"

#include <csignal>
#include <cstdio>
#include <fstream>
#include <iostream>

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "system/files.hpp"

namespace vnet {
namespace {

void flush_all_streams() {
  std::cout.flush();
  std::clog.flush();
  std::fflush(nullptr);
}

bool do_streams_share_a_file() {
  struct stat output{};
  struct stat errors{};
  return fstat(STDOUT_FILENO, &output) == 0 && fstat(STDERR_FILENO, &errors) == 0 &&
         output.st_dev == errors.st_dev && output.st_ino == errors.st_ino;
}

std::string take_contents(const Descriptor& file) {
  if (lseek(file.get(), 0, SEEK_CUR) == 0) return "";
  lseek(file.get(), 0, SEEK_SET);
  std::string text = read_rest(file.get());
  checked(ftruncate(file.get(), 0), "empty a file in memory");
  lseek(file.get(), 0, SEEK_SET);
  return text;
}

}  // namespace

Worker::Worker(const Job& job)
    : result_(open_memory_file("result")),
      output_(open_memory_file("output")),
      errors_(open_memory_file("errors")) {
  flush_all_streams();  // or the child would write what is buffered a second time
  const pid_t parent = getpid();
  id_ = checked(fork(), "start a worker");
  if (id_ == 0) serve(job, parent);
  ends_.far = {};
}

void Worker::serve(const Job& job, pid_t parent) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(1);
  // A job can be run again, so a worker is the best victim, and its crash needs no core dump.
  std::ofstream("/proc/self/oom_score_adj") << 1000;
  const rlimit no_core{};
  setrlimit(RLIMIT_CORE, &no_core);
  dup2((do_streams_share_a_file() ? output_ : errors_).get(), STDERR_FILENO);
  dup2(output_.get(), STDOUT_FILENO);
  ends_.near = {};
  try {
    const int orders = ends_.far.get();
    for (std::uint64_t index = 0;
         TEMP_FAILURE_RETRY(read(orders, &index, sizeof index)) == sizeof index;) {
      write_all(result_.get(), job(index), "a job's result");
      flush_all_streams();
      send(orders, "", 1, MSG_NOSIGNAL);
    }
  } catch (...) {
    _exit(1);
  }
  _exit(0);
}

Worker::~Worker() {
  kill(id_, SIGKILL);
  wait_for_child(id_);
}

void Worker::begin(std::uint64_t index) const {
  send(descriptor(), &index, sizeof index, MSG_NOSIGNAL);
}

std::optional<Worker::Outcome> Worker::finish() const {
  if (char done = 0; TEMP_FAILURE_RETRY(read(descriptor(), &done, 1)) != 1) return std::nullopt;
  return Outcome{take_contents(result_), take_contents(output_), take_contents(errors_)};
}

bool Worker::was_killed() const {
  siginfo_t end{};
  TEMP_FAILURE_RETRY(waitid(P_PID, static_cast<id_t>(id_), &end, WEXITED | WNOWAIT));
  return end.si_code == CLD_KILLED && end.si_status == SIGKILL;
}

}  // namespace vnet
