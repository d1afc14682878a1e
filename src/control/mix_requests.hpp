#pragma once

#include <optional>

#include "control/request_server.hpp"
#include "node/node.hpp"

namespace vnet {

/// Carries out the requests about a node's mixnet.
class MixRequests {
 public:
  explicit MixRequests(Node& node) : node_(node) {}

  /// Empty if the request is about something else.
  std::optional<Json> answer(const Request& request, TimePoint now);
  void start_ping(RequestServer::RequestId id, const Arguments& arguments,
                  const RequestServer::Reply& reply, TimePoint now);

 private:
  Json send(const Arguments& arguments, TimePoint now);
  Json send_onion(const Arguments& arguments, TimePoint now);
  Json reply(const Arguments& arguments, TimePoint now);
  Json outcome(const OrDrop<mixnet::OnionService::Receipt>& receipt, std::size_t size);
  mixnet::Overlay& mixnet();
  mixnet::OnionService& onion();

  Node& node_;
  Probes::Token last_token_ = 0;
};

}  // namespace vnet
