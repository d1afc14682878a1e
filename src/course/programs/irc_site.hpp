#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "course/programs/drop_report.hpp"
#include "formats/irc_format.hpp"

namespace vnet {

/// What srouted and sircd both make of their configuration file and their common options.
class IrcSite {
 public:
  /// Looks all hosts up, which nothing does later. Throws `Error`.
  IrcSite(const Invocation& call, std::string_view id_argument, std::string_view file_argument);

  std::uint32_t id() const { return id_; }
  const IrcNode& own() const { return nodes_.at(id_); }
  /// Where each neighbour has that port.
  std::map<std::uint32_t, Endpoint> neighbors(std::uint16_t IrcNode::* port) const;
  /// Loopback if every host of the file is, and otherwise all addresses, unless there is a
  /// --listen.
  Ipv4Address listening_address() const { return listening_address_; }
  Journal& journal() { return drops_.journal(); }

  static std::vector<Parameter> with_common_options(std::vector<Parameter> parameters);

 private:
  std::uint32_t id_;
  std::map<std::uint32_t, IrcNode> nodes_;
  std::map<std::uint32_t, Ipv4Address> addresses_;
  Ipv4Address listening_address_{127, 0, 0, 1};
  DropReport drops_;
};

}  // namespace vnet
