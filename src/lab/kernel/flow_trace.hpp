#pragma once

#include <vector>

#include "control/flow_trace_messages.hpp"
#include "lab/kernel/node_watch.hpp"
#include "lab/kernel/probe_sender.hpp"

namespace vnet {

/// One round of probes, with every node watched. It blocks, so it runs in a process of its own.
///
/// No program sees a probe. An echo is the kernel's to answer. The sender resets a TCP connection
/// before it is established. A UDP datagram is dropped just before its socket, and answered in that
/// socket's name.
class FlowTrace {
 public:
  FlowTrace(FlowTraceRequest request, std::vector<NodeWatch::Subject> nodes);
  ~FlowTrace();
  FlowTrace(const FlowTrace&) = delete;
  FlowTrace& operator=(const FlowTrace&) = delete;

  /// It ends early if `cancellation` becomes readable. It leaves nothing in the nodes.
  FlowTraceReply run(int cancellation);

 private:
  struct Attempt {
    TracedFlow traced;
    bool is_over = false;
  };

  std::uint32_t mark_of(std::size_t attempt) const;
  void send_next();
  /// Reads events until all attempts are over, or none has come for this long. False if cancelled.
  bool watch(Duration timeout, int cancellation);
  void handle(NodeWatch& node, const NodeWatch::Event& event);
  void clean_up();

  FlowTraceRequest request_;
  std::uint32_t token_;
  std::vector<std::unique_ptr<NodeWatch>> nodes_;
  NodeWatch* sender_ = nullptr;
  ProbeSender ports_;
  std::vector<Attempt> attempts_;
  TimePoint deadline_;
  bool is_clean_ = false;
};

}  // namespace vnet
