#pragma once

#include <cstdint>
#include <map>

#include "base/rate_limit.hpp"
#include "control/packet_messages.hpp"
#include "control/request_server.hpp"
#include "node/node.hpp"

namespace vnet {

/// Tells those who follow a node the decision that it takes on each packet.
class PacketTrace {
 public:
  explicit PacketTrace(Node& node) : node_(node) {}
  ~PacketTrace() { node_.journal().set_tracer({}); }
  PacketTrace(const PacketTrace&) = delete;
  PacketTrace& operator=(const PacketTrace&) = delete;

  void follow(const TracePacketsRequest& request, const Responder<TracePacketsRequest>& responder,
              TimePoint now);
  void cancel(RequestId id);

 private:
  struct Follower {
    Responder<TracePacketsRequest> responder;
    TimePoint started;
    std::uint64_t remaining = 0;
    bool wants_control_traffic = false;
    RateLimit limit{1ms, 1000};
    std::uint64_t skipped = 0;
  };

  void publish(const Decision& decision);
  bool is_control_traffic(const Decision& decision) const;

  Node& node_;
  std::map<RequestId, Follower> followers_;
};

}  // namespace vnet
