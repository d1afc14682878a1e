#pragma once

#include <vector>

#include "formats/lab_file_keys.hpp"
#include "formats/toml_value.hpp"
#include "topology/topology.hpp"

/// The keys of a lab file that give a node its files and scripts.
namespace vnet {

std::vector<FileKey> provisioning_keys();

/// For a node that has its kind. Either table may be null. The scripts and settings of `defaults`
/// come before the node's own.
void read_provisioning(const TomlValue* defaults, const TomlValue* own, const Topology& topology,
                       Topology::Node& node);

}  // namespace vnet
