#include "api/addresses.hpp"

#include "base/arguments.hpp"

namespace vnet {

api::Address api::Address::parse(std::string_view text) {
  return to_api(Arguments::require("Address::parse", Ipv4Address::parse(text)));
}
std::string api::Address::to_string() const { return from_api(*this).to_string(); }

api::Network api::Network::parse(std::string_view text) {
  return to_api(Arguments::require("Network::parse", Prefix::parse(text)));
}
std::string api::Network::to_string() const {
  return fmt::format("{}/{}", from_api(address), length);
}

Prefix from_api(api::Network network) {
  const auto prefix = network.length < 0
                          ? std::nullopt
                          : Prefix::routable(from_api(network.address), network.length);
  if (!prefix) throw Error("{} is not a unicast network without host bits", network.to_string());
  return *prefix;
}

}  // namespace vnet
