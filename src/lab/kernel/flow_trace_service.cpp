#include "lab/kernel/flow_trace_service.hpp"

#include <array>
#include <csignal>
#include <set>

#include <sys/socket.h>

#include "lab/kernel/flow_trace.hpp"
#include "system/files.hpp"
#include "system/process.hpp"

namespace vnet {
namespace {

/// What the child writes.
struct FlowTraceOutcome {
  std::optional<FlowTraceReply> reply;
  std::string error = "the probes' process has ended early";

  void fields(auto& field) {
    field("reply", reply);
    field("error", error);
  }
};

/// A link stays cut, for one, while any process holds the socket of its filter.
void close_descriptors_except(const std::set<int>& kept) {
  unsigned first = STDERR_FILENO + 1;
  for (const int descriptor : kept) {
    const auto next = static_cast<unsigned>(descriptor);
    if (next > first) close_range(first, next - 1, 0);
    first = std::max(first, next + 1);
  }
  close_range(first, ~0U, 0);
}

}  // namespace

FlowTraceService::FlowTraceService(EventLoop& loop, const Topology& topology, const Wiring& wiring,
                                   RequestServer& server)
    : loop_(loop), topology_(topology), wiring_(wiring) {
  server.on_async<FlowTraceRequest>(this, &FlowTraceService::start);
}

void FlowTraceService::start(const FlowTraceRequest& request,
                             const Responder<FlowTraceRequest>& responder, TimePoint /*now*/) {
  constexpr std::size_t max_jobs = 32;
  if (jobs_.size() == max_jobs) throw Error("the lab is busy with {} other probes", max_jobs);
  SocketPair sockets;
  // The supervisor reaps whichever child ends.
  if (checked(fork(), "start a process") == 0) work(request, sockets.far.get());
  const RequestId id = responder.id();
  Job& job = jobs_.emplace(id, Job{responder, std::move(sockets.near)}).first->second;
  job.watch = loop_.watch(job.socket.get());
  job.watch->when_readable([this, id] { read_output(id); });
}

void FlowTraceService::work(const FlowTraceRequest& request, int socket) const {
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  FlowTraceOutcome outcome;
  // It ends with the process, after the answer, since the kernel is slow to close its sockets.
  std::optional<FlowTrace> trace;
  try {
    std::vector<NodeWatch::Subject> subjects;
    std::set<int> kept{socket};
    const auto links = topology_.links_by_node();
    for (std::size_t index = 0; index < topology_.nodes.size(); ++index) {
      const Topology::Node& node = topology_.nodes[index];
      if (!topology_.is_here(node)) continue;
      NodeWatch::Subject& subject = subjects.emplace_back(
          NodeWatch::Subject{node.name, node.runs_vnet(), &wiring_.namespace_of(index)});
      kept.insert(subject.space->descriptor());
      for (const std::size_t link : links[index]) {
        for (const Topology::End& end : topology_.links[link].ends)
          if (end.node == index) subject.wires.insert(end.device);
      }
    }
    close_descriptors_except(kept);
    outcome.reply = trace.emplace(request, std::move(subjects)).run(socket);
  } catch (const std::exception& error) {
    outcome.error = error.what();
    trace.reset();
  }
  try {
    write_all(socket, to_json(outcome), "the supervisor");
  } catch (const Error&) {
    _exit(1);  // nobody waits for it any more
  }
  shutdown(socket, SHUT_WR);
  _exit(0);
}

void FlowTraceService::read_output(RequestId id) {
  Job& job = jobs_.at(id);
  std::array<char, 65536> buffer{};
  const ssize_t size = recv(job.socket.get(), buffer.data(), buffer.size(), MSG_DONTWAIT);
  if (size > 0) job.output.append(buffer.data(), static_cast<std::size_t>(size));
  if (size > 0 || (size < 0 && errno == EAGAIN))
    return job.watch->when_readable([this, id] { read_output(id); });

  FlowTraceOutcome outcome;
  if (job.output.ends_with('}')) {
    try {
      outcome = from_json<FlowTraceOutcome>(job.output);
    } catch (const Error& error) {
      outcome.error = error.what();
    }
  }
  const Responder<FlowTraceRequest> responder = job.responder;
  jobs_.erase(id);
  if (!outcome.reply) return responder.fail(outcome.error);
  responder.finish(*outcome.reply);
}

}  // namespace vnet
