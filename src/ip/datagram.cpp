#include "ip/datagram.hpp"

#include "ip/ipv4_options.hpp"

namespace vnet {

SendParameters Datagram::reply() const {
  SendParameters parameters{
      .destination = header.source,
      .protocol = header.protocol,
      .source = own_address,
      .tos = static_cast<std::uint8_t>(header.tos & 0xfc)};  // without the ECN bits
  if (header.options.empty()) return parameters;
  if (const auto options = Ipv4Options::parse(header.options)) {
    Ipv4Options::Reply back = options->for_reply_to(header.source);
    parameters.options = std::move(back.options);
    parameters.first_hop = back.first_hop;
  }
  return parameters;
}

}  // namespace vnet
