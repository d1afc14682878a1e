#include "course/router/emulator.hpp"

#include <utility>

namespace vnet::pathvector {

Emulator::Emulator(CourseNetwork network, Output output, Journal& journal)
    : network_(std::move(network)), output_(std::move(output)), journal_(journal) {
  for (const auto& [router, links] : network_) {
    std::string list;
    for (const CourseLink& link : links) list += fmt::format("(R{}, {})", link.neighbor, link.cost);
    output_.say(fmt::format("R{} {{{},  {}}}", router, links.size(), list));
  }
}

void Emulator::handle_datagram(const Endpoint& from, ByteView datagram) {
  OrDrop<> outcome = dropped(DropReason::pathvector_malformed);
  if (datagram.size() == sizeof(RouterId)) outcome = register_router(load_be32(datagram, 0), from);
  if (datagram.size() == RouteUpdate::size || datagram.size() == RouteUpdate::distance_vector_size)
    outcome = forward(datagram);
  if (!outcome) journal_.drop(outcome.error());
}

/// Nobody is answered until all have asked. A router is wherever it last asked from.
OrDrop<> Emulator::register_router(RouterId router, const Endpoint& from) {
  if (!network_.contains(router)) return dropped(DropReason::pathvector_not_neighbor);
  output_.say(fmt::format("NE receives INIT_REQUEST from R{}", router));
  const bool is_new = endpoints_.insert_or_assign(router, from).second;
  if (endpoints_.size() < network_.size()) return {};
  for (const auto& [known, endpoint] : endpoints_) {
    if (is_new || known == router) respond(known);
  }
  return {};
}

void Emulator::respond(RouterId router) {
  output_.send(endpoints_.at(router), encode(InitResponse{network_.at(router)}));
  output_.say(fmt::format("NE sends INIT_RESPONSE to R{}", router));
}

OrDrop<> Emulator::forward(ByteView update) {
  output_.say(
      fmt::format("NE receives RT_UPDATE from R{}", load_be32(update, RouteUpdate::sender_at)));
  const auto receiver = endpoints_.find(load_be32(update, RouteUpdate::receiver_at));
  if (receiver == endpoints_.end()) return dropped(DropReason::pathvector_wrong_receiver);
  output_.send(receiver->second, update);
  output_.say(fmt::format("NE forwards RT_UPDATE to R{}", receiver->first));
  return {};
}

}  // namespace vnet::pathvector
