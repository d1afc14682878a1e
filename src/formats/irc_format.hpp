#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "base/text_file.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// One line of the file that tells srouted and sircd about their node and its neighbours.
struct IrcNode {
  std::string host;
  std::uint16_t routing_port = 0;
  std::uint16_t local_port = 0;
  std::uint16_t irc_port = 0;
  std::size_t line = 0;
};

/// By id. Throws an `Error` with file, line and cause, also if `own_id` is not there.
std::map<std::uint32_t, IrcNode> read_irc_file(const TextFile& file, std::uint32_t own_id);

/// In a lab, a node's id is its place in the topology, from 1. Its neighbours are the nodes with
/// `irc` that it reaches through none but routers without.
std::string irc_file_for(const Topology& topology, std::size_t node);
std::set<std::size_t> irc_neighbors_of(const Topology& topology, std::size_t node);

}  // namespace vnet
