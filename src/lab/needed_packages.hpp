#pragma once

#include <string>
#include <vector>

#include "topology/topology.hpp"

namespace vnet {

/// The Debian packages that a lab's daemons, scripts and files call for, and whose programs this
/// machine lacks. It knows the programs that courses commonly use, and not every one.
std::vector<std::string> missing_packages(const Topology& topology);
/// Says how to install them.
std::string describe_missing_packages(const std::vector<std::string>& packages);

/// True if a script makes an account, which only works with more user ids than one.
bool adds_accounts(const Topology& topology);

}  // namespace vnet
