#include "support/test_network.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace vnet {

Topology topology_of(std::string_view links, const Arguments::Values& options) {
  Topology topology;
  const auto node = [&](std::string_view name) {
    if (const auto known = topology.find_node(name)) return *known;
    topology.nodes.push_back({.name = std::string(name), .settings = settings_from(options)});
    return topology.nodes.size() - 1;
  };
  for (const std::string_view link : split_words(links)) {
    const auto [left, right] = split_once(link, '-');
    node(left);
    if (!right) continue;
    const auto number = static_cast<std::uint32_t>(topology.links.size() + 1);
    const auto end = [&](std::string_view own, std::string_view peer, std::uint32_t host) {
      return Topology::End{node(own), fmt::format("{}-{}", own, peer),
                           InterfaceAddress{{10, number >> 8, number & 0xff, host}, 24}};
    };
    topology.links.push_back({.ends = {end(left, *right, 1), end(*right, left, 2)}});
  }
  return topology;
}

OptionWriter options_of(Topology& topology, std::string_view node) {
  return OptionWriter(topology.nodes[topology.node_named(node)].settings);
}

std::string random_links(Random& random, std::size_t count, std::size_t extra_links) {
  std::vector<std::size_t> order;
  while (order.size() < count) order.push_back(order.size());
  random.shuffle(order);
  std::set<std::pair<std::size_t, std::size_t>> pairs;
  for (std::size_t i = 1; i < count + extra_links; ++i) {
    const std::size_t a = i < count ? i : 1 + random.below(count - 1);
    pairs.insert(std::minmax(order[a], order[random.below(a)]));
  }
  std::string links;
  for (const auto& [a, b] : pairs) links += fmt::format("{}-{} ", a, b);
  return links;
}

Bytes packet_of(Ipv4Header header, ByteView payload) {
  header.payload_size = payload.size();
  Bytes packet(header.size());
  header.write(packet);
  return ByteWriter().append(packet).append(payload).finish();
}

Bytes frame_of(const EthernetHeader& header, ByteView payload) {
  Bytes frame(EthernetHeader::size);
  header.write(frame);
  return ByteWriter().append(frame).append(payload).finish();
}

TestNetwork::TestNetwork(Topology topology, std::uint64_t seed)
    : sim::Network(std::move(topology), seed) {
  set_tap([this](const Transit& transit) {
    captured.push_back({now(), transit.link, std::string(transit.sender), to_bytes(transit.frame)});
    return !lose || !lose(captured.back());
  });
}

std::vector<Captured> TestNetwork::arp_from(std::string_view sender) const {
  std::vector<Captured> found;
  std::ranges::copy_if(captured, std::back_inserter(found), [&](const Captured& one) {
    return (sender.empty() || one.sender == sender) && one.ethernet().type == EtherType::arp;
  });
  return found;
}

std::vector<Captured> TestNetwork::ip_from(std::string_view sender, std::uint8_t protocol) const {
  std::vector<Captured> found;
  std::ranges::copy_if(captured, std::back_inserter(found), [&](const Captured& one) {
    return (sender.empty() || one.sender == sender) && one.ethernet().type == EtherType::ipv4 &&
           one.header().protocol == protocol;
  });
  return found;
}

void TestNetwork::send_frame(std::string_view from, std::string_view to, ByteView frame) {
  inject(from, to, frame);
  run_for(1ms);
}

void TestNetwork::send_arp(std::string_view from, std::string_view to, const ArpPacket& packet) {
  send_frame(from, to,
             frame_of({MacAddress::broadcast(), interface(from, to).mac, EtherType::arp},
                      packet.encode()));
}

void TestNetwork::send_packet(std::string_view from, std::string_view to, ByteView packet) {
  send_frame(from, to,
             frame_of({interface(to, from).mac, interface(from, to).mac, EtherType::ipv4}, packet));
}

Bytes TestNetwork::arp_request(std::string_view from, std::string_view to) const {
  const InterfaceState own = interface(from, to);
  const ArpPacket request{.operation = ArpPacket::Operation::request,
                          .sender_mac = own.mac,
                          .sender = own.addresses[0].address,
                          .target = interface(to, from).addresses[0].address};
  return frame_of({MacAddress::broadcast(), own.mac, EtherType::arp}, request.encode());
}

void TestNetwork::introduce(std::string_view from, std::string_view to) {
  send_frame(from, to, arp_request(from, to));
  captured.clear();
}

std::optional<Route> TestNetwork::route(std::string_view name, Ipv4Address destination) {
  return node(name).ip().rib().lookup(destination);
}

std::vector<std::string> TestNetwork::path(const std::string& from, Ipv4Address destination) {
  std::vector<std::string> names{from};
  while (!node(names.back()).ip().is_local(destination)) {
    const auto next = route(names.back(), destination);
    const std::vector<std::string> running = node_names();
    const auto owner = std::ranges::find_if(running, [&](const std::string& name) {
      return next && node(name).ip().is_local(next->next_hop(destination));
    });
    if (owner == running.end() || names.size() > running.size()) {
      names.emplace_back("?");
      break;
    }
    names.push_back(*owner);
  }
  return names;
}

}  // namespace vnet
