#include "control/mix_messages.hpp"

#include "onion/message.hpp"

namespace vnet {

void MixDestination::arguments(ArgumentCodec& argument) {
  const Arguments* given = argument.given();
  if (given != nullptr && Ipv4Address::parse(given->text("DEST")))
    throw Error("DEST: here it is a node's name or a mixnet address, and not an IP address");
  std::uint16_t number = number_of(address);
  argument.number("DEST", number, 0, mixnet::max_address);
  address = mixnet::Address{number};
}

void MixSendRequest::arguments(ArgumentCodec& argument) {
  const Arguments* given = argument.given();
  if (given != nullptr && given->has("--replies")) throw Error("--replies goes with --onion");
  argument.flatten(destination);
  argument.hex("hex", text);
}

void OnionSendRequest::arguments(ArgumentCodec& argument) {
  bool is_onion = true;
  argument.flag("--onion", is_onion);
  argument.flatten(destination);
  argument.hex("hex", text);
  argument.number_or_default("--replies", reply_blocks, 0, onion::max_reply_blocks);
}

}  // namespace vnet
