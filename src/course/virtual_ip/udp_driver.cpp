#include "course/virtual_ip/udp_driver.hpp"

#include <algorithm>

namespace vnet {
namespace {

Endpoint endpoint_of(const LnxFile::Place& place, const TextFile& file) {
  const auto address = resolve_host(place.host);
  if (!address) throw Error("{}", file.describe(place.line, address.error()));
  return {*address, place.port};
}

UdpPort open_udp_port(const LnxFile::Place& place, std::vector<UdpPort::Peer> peers,
                      std::optional<UdpPort::Peer> only_link, const TextFile& file) {
  Endpoint local = endpoint_of(place, file);
  // On Debian a machine's own name means a loopback address, from which no other can be reached.
  const auto is_elsewhere = [](const UdpPort::Peer& peer) {
    return !peer.place.address.is_loopback();
  };
  if (local.address.is_loopback() && std::ranges::any_of(peers, is_elsewhere)) local.address = {};
  try {
    return {local, std::move(peers), only_link};
  } catch (const Error& error) {
    throw Error("{}", file.describe(place.line, error.what()));
  }
}

}  // namespace

UdpDriver::UdpDriver(EventLoop& loop, Node& node, const LnxFile& lnx, const TextFile& file)
    : node_(node), timer_(loop, [this] { poll(); }) {
  std::vector<UdpPort::Peer> peers;
  for (std::size_t index = 0; index < lnx.links.size(); ++index) {
    const LnxFile::Link& link = lnx.links[index];
    const UdpPort::Peer anybody{static_cast<InterfaceId>(index), link.address.address};
    for (const LnxFile::Neighbor& neighbor : link.neighbors)
      peers.push_back(
          {anybody.interface, anybody.own, neighbor.address, endpoint_of(neighbor.place, file)});
    if (lnx.shared_socket) continue;
    by_interface_.push_back(
        &ports_.emplace_back(open_udp_port(link.place, std::exchange(peers, {}), anybody, file)));
  }
  if (lnx.shared_socket) {
    ports_.push_back(open_udp_port(*lnx.shared_socket, std::move(peers), std::nullopt, file));
    by_interface_.assign(lnx.links.size(), &ports_.front());
  }
  for (UdpPort& port : ports_)
    watchers_.emplace_back(loop, port.descriptor(), [this, &port] { receive(port); });

  // All come up together, so that the first update on each link is whole.
  for (const LnxFile::Link& link : lnx.links) node.stage_interface(link.state(), EventLoop::now());
  for (const LnxFile::Link& link : lnx.links) node.handle_interface(link.state(), EventLoop::now());
}

void UdpDriver::receive(UdpPort& port) {
  batch_.clear();
  arrivals_.clear();
  port.receive(batch_, arrivals_);
  for (std::size_t index = 0; index < arrivals_.size(); ++index) {
    if (const std::optional<InterfaceId> interface = arrivals_[index]) {
      node_.handle_frames(*interface, batch_.frames().subspan(index, 1), EventLoop::now());
    } else {
      node_.journal().drop(DropReason::udp_link_stranger);
    }
  }
  poll();
}

void UdpDriver::set_up(InterfaceId interface, bool up) {
  InterfaceState state = node_.ip().link().interface(interface);
  state.up = up;
  by_interface_[index_of(interface)]->set_up(interface, up);
  node_.handle_interface(std::move(state), EventLoop::now());
  poll();
}

void UdpDriver::poll() {
  if (node_.next_deadline() <= EventLoop::now()) node_.handle_timeout(EventLoop::now());
  node_.flush(
      [this](InterfaceId interface, std::span<const ByteView> frames) {
        node_.journal().drop(DropReason::send_failed,
                             by_interface_[index_of(interface)]->send(interface, frames));
      },
      EventLoop::now());
  timer_.expire_by(node_.next_deadline());
}

}  // namespace vnet
