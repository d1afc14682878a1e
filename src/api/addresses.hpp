#pragma once

#include <vnet/vnet.hpp>

#include "base/address.hpp"

/// Between the library's addresses and the stack's.
namespace vnet {

inline Ipv4Address from_api(api::Address address) { return Ipv4Address{address.bits}; }
inline api::Address to_api(Ipv4Address address) { return {address.bits()}; }
inline api::Network to_api(const Prefix& prefix) {
  return {to_api(prefix.network()), prefix.length()};
}
/// Throws unless a route could lead there.
Prefix from_api(api::Network network);

}  // namespace vnet
