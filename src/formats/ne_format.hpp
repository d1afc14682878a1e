#pragma once

#include "base/text_file.hpp"
#include "course/router/emulator.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Reads the topology file of the path-vector course. Throws an `Error` with file, line and cause.
pathvector::CourseNetwork read_ne_file(const TextFile& file);

/// The same routers, as nodes R0 and so on that route IP by path vector.
Topology lab_of(const pathvector::CourseNetwork& network, const TextFile& file);

}  // namespace vnet
