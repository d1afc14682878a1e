#pragma once

#include <map>
#include <string>

#include "lab/lab_directory.hpp"

namespace vnet {

/// The text of each node's key file by the node's name, and the directory's under the empty name.
using LabKeys = std::map<std::string, std::string>;

/// A new key for each mixnet manageable node that has none of the user's.
LabKeys make_lab_keys(const Topology& topology);
/// They end with the lab.
void store_lab_keys(const LabDirectory& lab, const LabKeys& keys);
LabKeys keys_for_machine(const LabDirectory& lab, const Topology& topology, std::size_t machine);
/// Adds the settings that name a node's key and the directory.
void add_key_settings(const LabDirectory& lab, const Topology::Node& node, NodeSettings& settings);

}  // namespace vnet
