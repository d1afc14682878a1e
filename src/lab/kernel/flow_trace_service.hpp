#pragma once

#include <map>
#include <memory>
#include <string>

#include "control/flow_trace_messages.hpp"
#include "control/request_server.hpp"
#include "io/event_loop.hpp"
#include "lab/wiring.hpp"

namespace vnet {

/// Serves a supervisor's `FlowTraceRequest`s, each in a child process. That one cleans up by
/// itself, whatever becomes of the command that asked.
class FlowTraceService {
 public:
  FlowTraceService(EventLoop& loop, const Topology& topology, const Wiring& wiring,
                   RequestServer& server);

  void cancel(RequestId id) { jobs_.erase(id); }

 private:
  struct Job {
    Responder<FlowTraceRequest> responder;
    Descriptor socket;
    std::unique_ptr<EventLoop::Watch> watch;
    std::string output;
  };

  void start(const FlowTraceRequest& request, const Responder<FlowTraceRequest>& responder,
             TimePoint now);
  [[noreturn]] void work(const FlowTraceRequest& request, int socket) const;
  void read_output(RequestId id);

  EventLoop& loop_;
  const Topology& topology_;
  const Wiring& wiring_;
  std::map<RequestId, Job> jobs_;
};

}  // namespace vnet
