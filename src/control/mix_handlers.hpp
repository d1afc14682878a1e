#pragma once

#include "control/mix_messages.hpp"
#include "control/request_server.hpp"
#include "node/node.hpp"

namespace vnet {

/// Carries out the requests about a node's mixnet.
class MixHandlers {
 public:
  /// Adds them to the server.
  MixHandlers(Node& node, RequestServer& server);
  MixHandlers(const MixHandlers&) = delete;
  MixHandlers& operator=(const MixHandlers&) = delete;

 private:
  Done hold_election(const HoldElectionRequest& request, TimePoint now);
  MixSendReply send(const MixSendRequest& request, TimePoint now);
  OnionSendReply send_onion(const OnionSendRequest& request, TimePoint now);
  OnionSendReply answer_onion(const OnionAnswerRequest& request, TimePoint now);
  MixInboxReply read_inbox(const MixInboxRequest& request, TimePoint now);
  void start_ping(const MixPingRequest& request, const Responder<MixPingRequest>& responder,
                  TimePoint now);

  OnionSendReply onion_reply(const OrDrop<mixnet::OnionService::Receipt>& receipt,
                             std::size_t size);
  // These two throw if the node has none.
  mixnet::Overlay& mixnet();
  mixnet::OnionService& onion();

  Node& node_;
  Probes::Token last_token_ = 0;
};

}  // namespace vnet
