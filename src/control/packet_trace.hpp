#pragma once

#include <cstdint>
#include <map>

#include "base/rate_limit.hpp"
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

  /// Ends after --count events, if that is given. Routing chatter is left out without --all.
  void follow(RequestServer::RequestId id, const Arguments& arguments,
              const RequestServer::Reply& reply, TimePoint now);
  void cancel(RequestServer::RequestId id);

 private:
  struct Follower {
    RequestServer::Reply reply;
    TimePoint started;
    std::uint64_t wanted = 0;
    bool wants_chatter = false;
    RateLimit limit{1ms, 1000};
    std::uint64_t skipped = 0;
  };

  void tell(const Decision& decision);
  bool is_chatter(const Decision& decision) const;

  Node& node_;
  std::map<RequestServer::RequestId, Follower> followers_;
};

}  // namespace vnet
