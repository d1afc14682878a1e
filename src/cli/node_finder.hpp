#pragma once

#include <list>

#include "command/command.hpp"
#include "io/control_client.hpp"
#include "lab/running_lab.hpp"

namespace vnet {

/// Works out which lab a command means, or that it means the nodes that were started by hand.
class NodeFinder {
 public:
  explicit NodeFinder(EventLoop& loop) : loop_(loop), standalone_(loop) {}

  NodeAccess& find(const Arguments& arguments, bool needs_lab);

 private:
  EventLoop& loop_;
  ControlClient standalone_;
  std::list<RunningLab> labs_;
};

/// The lab that --lab or $VNET_LAB names.
std::optional<std::string> named_lab(const Arguments& arguments);
/// For the commands that need real namespaces.
RunningLab& live_lab(const Invocation& call);

}  // namespace vnet
