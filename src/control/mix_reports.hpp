#pragma once

#include <vector>

#include "control/json.hpp"
#include "node/node.hpp"

/// The state of a node's mixnet as JSON. The field names are public: see docs/commands.md.
namespace vnet::report {

Json mixnet(Node& node, const mixnet::Overlay& overlay);
/// The node's place in the tree, and when it took it and said so.
Json election(const mixnet::Overlay& overlay);
Json mix_inbox(Node& node, TimePoint now);
Json mix_route(const std::vector<mixnet::Address>& hops);
/// Adds how the node mixes, and what it holds.
void add_mix_state(Json& object, const mixnet::Router& router);

}  // namespace vnet::report
