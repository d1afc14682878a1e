#pragma once

#include <string>

namespace vnet {

/// A JSON Schema (draft 7) of the lab file, from which editors complete and check keys. It has each
/// key in its usual spelling only.
std::string lab_file_schema();

}  // namespace vnet
