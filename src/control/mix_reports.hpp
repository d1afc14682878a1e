#pragma once

#include "control/mix_messages.hpp"
#include "node/node.hpp"

/// Fills replies from the state of a node's mixnet.
namespace vnet::report {

MixnetReply mixnet(Node& node, const mixnet::Overlay& overlay);
ElectionReply election(const mixnet::Overlay& overlay);
MixInboxReply mix_inbox(Node& node, TimePoint now);
MixState mix_state(const mixnet::Router& router);
/// Empty for the root.
std::optional<mixnet::Address> mix_parent(const mixnet::Router& router);

}  // namespace vnet::report
