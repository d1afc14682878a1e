#include "ip/routing_protocol.hpp"

#include "ip/own_networks.hpp"

namespace vnet {

Duration transmission_time(std::size_t frame_size, std::uint64_t rate) {
  if (rate == 0) return {};
  return Duration{static_cast<Duration::rep>(frame_size * 8 * 1'000'000'000 / rate)};
}

std::set<LinkEnd> active_link_ends(const std::vector<Interface>& interfaces, RouterConfig& router) {
  std::set<LinkEnd> ends;
  for (const Interface& interface : interfaces) {
    for (const InterfaceAddress& own : interface.addresses) {
      if (!router.id) router.id = own.address;
      if (interface.up && !router.passive.contains(interface.name))
        ends.emplace(interface.id, own.address);
    }
  }
  return ends;
}

std::map<Prefix, std::uint32_t> own_costs(const std::vector<Interface>& interfaces,
                                          const RouterConfig& router,
                                          const std::set<NeighborKey>& dead) {
  std::map<Prefix, std::uint32_t> own;
  for (const OwnNetwork& network : own_networks(interfaces, router.kept_address, dead))
    own.try_emplace(network.prefix, network.is_kept_address
                                        ? 1
                                        : router.cost_of(interfaces[index_of(network.interface)]));
  return own;
}

}  // namespace vnet
