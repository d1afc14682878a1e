// Measures, in memory, a route table beside DPDK's, and a whole node's forwarding. Prints JSON.
// Usage: lookups ROUTE_FILE
#include <cstdio>

#include <nlohmann/json.hpp>

#include "config/node_settings.hpp"
#include "control/json.hpp"
#include "dpdk_fib.hpp"
#include "node/node.hpp"

namespace {

using namespace vnet;

constexpr std::size_t batch = 64;

template <typename Work>
double nanoseconds_each(std::size_t count, Work work) {
  const auto began = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - began)
             .count() /
         static_cast<double>(count);
}

Route route_of(const StaticRoute& route) {
  return {.prefix = route.prefix, .gateway = route.gateway};
}

void compare_lookups(const Rib& table, const std::vector<StaticRoute>& routes, Random& random,
                     Json& results) {
  DpdkFib peer;
  for (const StaticRoute& route : routes)
    peer.add(route.prefix.network().bits(), route.prefix.length(), route.gateway.bits() & 0xff);
  std::vector<std::uint32_t> numbers(std::size_t{1} << 24);
  for (std::uint32_t& number : numbers) number = static_cast<std::uint32_t>(random.next());
  const std::vector<Ipv4Address> addresses(numbers.begin(), numbers.end());

  std::array<Fib::GroupId, batch> ours{};
  std::array<std::uint64_t, batch> theirs{};
  const auto look_up_ours = [&](std::size_t at) {
    table.fib().lookup({&addresses[at], batch}, ours);
  };
  const auto look_up_theirs = [&](std::size_t at) {
    peer.lookup({&numbers[at], batch}, theirs.data());
  };
  for (std::size_t at = 0; at < numbers.size(); at += batch) {
    look_up_ours(at);
    look_up_theirs(at);
    for (std::size_t index = 0; index < batch; ++index) {
      const NextHopGroup* group = table.fib().group(ours.at(index));
      if ((group == nullptr ? 0 : group->first.gateway.bits() & 0xff) != theirs.at(index))
        throw Error("the tables differ at {}", addresses[at + index]);
    }
  }
  const auto millions_a_second = [&](const auto& look_up) {
    return 1000 / nanoseconds_each(numbers.size(), [&] {
             for (std::size_t at = 0; at < numbers.size(); at += batch) look_up(at);
           });
  };
  for (int round = 0; round < 7; ++round) {
    results["vnet"].push_back(millions_a_second(look_up_ours));
    results["dpdk"].push_back(millions_a_second(look_up_theirs));
  }
}

void measure_changes(Rib& table, const std::vector<StaticRoute>& routes, Random& random,
                     Json& results) {
  constexpr std::size_t count = 200'000;
  results["change_ns"] = nanoseconds_each(2 * count, [&] {
    for (std::size_t change = 0; change < count; ++change) {
      const Route route = route_of(routes[random.below(routes.size())]);
      table.withdraw(route.prefix, *route.source);
      table.offer(route);
    }
  });
  results["bytes_after_changes"] = table.fib().trie_bytes();
  results["default_route_ns"] =
      nanoseconds_each(1, [&] { table.offer({.gateway = routes[0].gateway}); });
}

/// From the copy into a batch to the flush, for frames of 60 bytes.
double forwarding_nanoseconds(const std::vector<StaticRoute>& routes,
                              const std::vector<Ipv4Address>& destinations, Random& random) {
  Node node({.rip = std::nullopt}, Journal{}, random);
  const InterfaceState in{"in", {{2, 0, 0, 0, 0, 1}}, 1500, {{{10, 0, 1, 2}, 24}}};
  const InterfaceState out{"out", {{2, 0, 0, 0, 0, 2}}, 1500, {{{10, 0, 2, 1}, 24}}};
  node.handle_interface(in, {});
  const InterfaceId exit = node.handle_interface(out, {});
  for (const StaticRoute& route : routes)
    node.ip().rib().offer({.prefix = route.prefix,
                           .source = &rip::route_source,
                           .interface = exit,
                           .gateway = route.gateway});
  for (std::uint32_t host = 2; host < 255; ++host) {
    const MacAddress mac = mac_made_from({10, 0, 2, host});
    Bytes frame(EthernetHeader::size);
    EthernetHeader{out.mac, mac, EtherType::arp}.write(frame);
    frame = ByteWriter()
                .append(frame)
                .append(ArpPacket{
                    ArpPacket::Operation::reply, mac, {10, 0, 2, host}, out.mac, {10, 0, 2, 1}}
                            .encode())
                .finish();
    node.handle_frames(exit, std::array{MutableBytes(frame)}, {});
  }

  Bytes wire(destinations.size() * min_frame_size);
  for (std::size_t index = 0; index < destinations.size(); ++index) {
    const MutableBytes frame = MutableBytes(wire).subspan(index * min_frame_size, min_frame_size);
    EthernetHeader{in.mac, {}, EtherType::ipv4}.write(frame);
    Ipv4Header{.payload_size = 26,
               .protocol = ip_protocol::udp,
               .source = {10, 0, 1, 1},
               .destination = destinations[index]}
        .write(payload_of(frame));
  }
  Bytes space(batch * min_frame_size);
  std::vector<MutableBytes> frames;
  while (frames.size() < batch)
    frames.push_back(MutableBytes(space).subspan(frames.size() * min_frame_size, min_frame_size));
  const TransmitQueues::Sink discard = [](InterfaceId, std::span<const ByteView>) {};
  const double each = nanoseconds_each(destinations.size(), [&] {
    for (std::size_t at = 0; at < wire.size(); at += space.size()) {
      std::copy_n(&wire[at], space.size(), space.begin());
      node.handle_frames(InterfaceId{0}, frames, {});
      node.flush(discard, {});
    }
  });
  if (node.ip().counters().forwarded < destinations.size() * 999 / 1000)
    throw Error("not all was forwarded");
  return each;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 2) throw Error("usage: lookups ROUTE_FILE");
    SeededRandom random(1);
    const std::vector<StaticRoute> routes =
        NodeSettings().set(&IndirectSettings::route_files, argv[1]).node_config().routes;
    Rib table;
    for (const StaticRoute& route : routes) table.offer(route_of(route));
    Json results{{"routes", table.size()}, {"bytes", table.fib().trie_bytes()}};
    compare_lookups(table, routes, random, results);
    measure_changes(table, routes, random, results);

    std::vector<Ipv4Address> destinations(std::size_t{1} << 21);
    for (Ipv4Address& address : destinations)
      address = Ipv4Address{routes[random.below(routes.size())].prefix.network().bits()};
    results["packet_ns_full"] = forwarding_nanoseconds(routes, destinations, random);
    results["packet_ns_small"] =
        forwarding_nanoseconds({{{}, {10, 0, 2, 2}}}, destinations, random);
    std::puts(serialise(results).c_str());
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "lookups: %s\n", error.what());
    return 1;
  }
}
