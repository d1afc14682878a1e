#pragma once

#include <filesystem>
#include <string>

#include "system/posix.hpp"

namespace vnet {

/// Lets an X program on a node use the user's display. The node has another host name, under which
/// no cookie is filed. It also cannot reach a display on TCP, such as that of `ssh -X`, so a relay
/// carries those connections for as long as this process lives.
class XDisplay {
 public:
  /// Reads DISPLAY and the cookies. Call it before entering the node.
  XDisplay();
  /// Call it in the node's network namespace.
  void listen_for_relay();
  /// Sets DISPLAY and XAUTHORITY, whose file goes into the folder.
  void offer_to_programs(const std::filesystem::path& folder) const;

 private:
  std::string number_;
  std::string number_on_node_;
  std::string screen_;
  /// Empty if the display is on another machine.
  std::string cookie_host_;
  std::string cookies_;
  Descriptor to_relay_;
};

}  // namespace vnet
