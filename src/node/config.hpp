#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/journal.hpp"
#include "bfd/config.hpp"
#include "ip/config.hpp"
#include "ip/rib.hpp"
#include "ip/routing_protocol.hpp"
#include "link/impairment.hpp"
#include "linkstate/config.hpp"
#include "mixnet/config.hpp"
#include "node/extension.hpp"
#include "pathvector/config.hpp"
#include "rip/config.hpp"

namespace vnet {

/// Everything about a node but its interfaces, which the driver supplies as they come and go.
struct NodeConfig {
  std::string name;
  Severity log_level = Severity::info;
  IpConfig ip;
  std::vector<StaticRoute> routes;
  // Each routing protocol that has a configuration runs. node/protocols.cpp starts them.
  std::optional<rip::Config> rip = rip::Config{};
  std::optional<pathvector::Config> pathvector;
  std::optional<linkstate::Config> linkstate;
  RouterConfig router;
  std::optional<bfd::Config> bfd = bfd::Config{};
  std::optional<mixnet::Config> mixnet;
  Extension::Factory extension;
  std::vector<std::string> extension_arguments;
  // Both by interface name.
  std::map<std::string, PortImpairment> impairments;
  std::map<std::string, std::vector<Ipv4Address>> peers;
};

}  // namespace vnet
