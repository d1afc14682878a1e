#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <map>

#include "base/address.hpp"
#include "linkstate/flooding.hpp"

namespace vnet::linkstate {

/// What an IP router says about itself.
struct RouterState {
  // With these, an LSA fits one datagram.
  static constexpr std::size_t max_links = 2048;
  static constexpr std::size_t max_networks = 4096;

  // Both give a cost.
  std::map<RouterId, std::uint16_t> links;
  std::map<Prefix, std::uint16_t> networks;

  static constexpr std::size_t entry_size = 8;
  std::size_t size() const { return entry_size * (links.size() + networks.size()); }
  auto operator<=>(const RouterState&) const = default;
};

}  // namespace vnet::linkstate
