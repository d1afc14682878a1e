#pragma once

#include <set>

#include "command/walk.hpp"
#include "topology/lab.hpp"

/// What `why` adds to a path, from what else it knows of the lab.
namespace vnet {

std::set<std::size_t> links_on(const Lab& lab, const Walk& walk);
/// A path that is right may still lose the next packet.
void warn_of_loss(Lab& lab, WhyResult& result);
/// The probe's answer comes from the address that was called. A server's does only if it cares.
void warn_of_other_source(Lab& lab, WhyResult& result);
/// Where a router or a container is stopped, its kernel still has tables to blame.
void mention_stopped_node(Lab& lab, Walk& walk);

}  // namespace vnet
