#pragma once

#include <vector>

#include "config/setting.hpp"

/// The three parts of the settings table.
namespace vnet {

std::vector<Section> node_table();
std::vector<Section> routing_table();
std::vector<Section> mixnet_table();

}  // namespace vnet
