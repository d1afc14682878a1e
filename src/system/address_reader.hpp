#pragma once

#include <string>
#include <vector>

#include "base/address.hpp"

namespace vnet {

/// What says where a device's IPv4 addresses lead, and no more.
struct AddressedDevice {
  std::string name;
  std::string alias;
  bool has_carrier = false;
  std::vector<InterfaceAddress> addresses;  ///< Without those of 127.0.0.0/8.
  std::vector<std::string> ports;           ///< Of a bridge or bond.
};

/// Every device of the current namespace, in the order of creation. It is cheap enough to ask of
/// all a lab's nodes for one command.
std::vector<AddressedDevice> read_addressed_devices();

}  // namespace vnet
