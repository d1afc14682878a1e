#pragma once

#include "formats/toml_value.hpp"

/// Which key of a lab file goes where. `NodeSettings` has those of nodes.
namespace vnet::key_places {

/// Throws, saying where it belongs, at a known key in the wrong table. The usual cause is that TOML
/// gives a heading all the keys that follow it.
void refuse_misplaced(const TomlValue& root);

}  // namespace vnet::key_places
