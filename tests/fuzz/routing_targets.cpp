#include <set>

#include "base/text.hpp"
#include "course/router/course_router.hpp"
#include "course/router/emulator.hpp"
#include "fuzz/message_steps.hpp"
#include "fuzz/targets.hpp"
#include "linkstate/packet.hpp"
#include "node/node.hpp"
#include "pathvector/packet.hpp"
#include "rip/brown_speaker.hpp"
#include "support/options.hpp"

namespace vnet::fuzz {
namespace {

bool has_repeat(std::span<const pathvector::RouterId> path) {
  return std::set(path.begin(), path.end()).size() != path.size();
}

/// Gives each message to a node on two links, as the payload of `protocol`.
void speak_to_node(const Arguments::Values& options, std::uint8_t protocol, ByteView input) {
  SeededRandom random(1);
  Node node(node_config_from(Arguments(options)), Journal{}, random);
  for (const std::uint32_t link : {0U, 1U}) {
    node.handle_interface({.name = std::to_string(link),
                           .mtu = 100 + 1400 * link,
                           .addresses = {{{10, 0, link, 1}, 24}},
                           .peers = {{10, 0, link, 2}},
                           .is_over_udp = true},
                          {});
  }
  for_each_message(input, [&](ByteView message, std::uint32_t link, TimePoint now) {
    Ipv4Header header{
        .protocol = protocol, .source = {10, 0, link, 2}, .destination = {10, 0, link, 1}};
    const Bytes payload =
        protocol != ip_protocol::udp
            ? to_bytes(message)
            : UdpSegment{node.routing_ports().at(0), node.routing_ports().at(0), message}.encode(
                  header.source, header.destination);
    header.payload_size = payload.size();
    Bytes frame(EthernetHeader::size + header.total_size());
    EthernetHeader{.type = EtherType::ipv4}.write(frame);
    header.write(payload, payload_of(MutableBytes(frame)));
    node.handle_frames(static_cast<InterfaceId>(link), std::array{MutableBytes(frame)}, now);
    for (int turn = 0; node.next_deadline() <= now; ++turn, node.handle_timeout(now))
      require(turn < 1000, "the node comes to rest");
    node.flush([](InterfaceId, std::span<const ByteView>) {}, now);
    for (const Route& route : node.ip().rib().best_routes()) {
      if (*route.source <= rip::route_source) continue;
      const auto path = node.path_of(route);
      require(path.size() >= 2 && !has_repeat(path), "a route has a path without a loop");
    }
  });
}

void brown_rip(ByteView input) {
  speak_to_node({{"--rip-dialect", {"brown"}}, {"--aggregate", {""}}}, rip::brown_protocol, input);
}

void path_vector(ByteView input) {
  speak_to_node({{"--routing", {"pathvector"}}}, ip_protocol::udp, input);
}

void link_state(ByteView input) {
  speak_to_node({{"--routing", {"linkstate"}}}, ip_protocol::udp, input);
}

void course_programs(ByteView input) {
  using namespace pathvector;
  Journal journal;
  const auto check = [](const Bytes& message) {
    require(parse_course_message(message).has_value(), "an update is valid");
  };
  CourseRouter router(0, {}, {check, [](const std::string&) {}}, journal);
  Emulator emulator({{0, {{1, 4}}}, {1, {{0, 4}}}},
                    {[](const Endpoint&, ByteView) {}, [](const std::string&) {}}, journal);
  for_each_message(input, [&](ByteView message, std::uint32_t port, TimePoint now) {
    emulator.handle_datagram({{}, static_cast<std::uint16_t>(port)}, message);
    router.handle_datagram(message, now);
    router.handle_timeout(now);
    require(router.next_deadline() > now, "the router comes to rest");
    for (const RouteUpdate::Entry& entry : router.table())
      require(!has_repeat(entry.offer.path), "a path has no loop");
  });
}

}  // namespace

std::vector<Target> routing_targets() {
  using namespace pathvector;
  const auto brown_seeds = [] {
    return as_steps(
        {from_hex("0001 0000").value(),
         from_hex("0002 0002 00000000 c0a80002 ffffffff 00000001 c0a80003 00000000").value()});
  };
  const auto node_seeds = [] {
    return as_steps({Packet{7, true, true}.encode(),
                     Packet{.sender = 7, .entries = {{{10, 9, 0, 0}, 16, {3, {7, 8}}}}}.encode()});
  };
  const auto course_seeds = [] {
    return as_steps({encode(InitRequest{1}), encode(InitResponse{{{1, 4}, {2, 3}}}),
                     encode(RouteUpdate{1, 0, {{4, 4, {5, {1, 4}}}}}),
                     encode(RouteUpdate{2, 0, {{4, 8, {2, {2, 8, 4}}}}})});
  };
  const auto state_seeds = [] {
    const linkstate::RouterState state{{{0x0a000001, 1}}, {{{{10, 9, 0, 0}, 16}, 3}}};
    const linkstate::Lsa<linkstate::RouterState> lsa{
        7, 1, 9, std::make_shared<linkstate::RouterState>(state)};
    using Type = linkstate::Packet::Type;
    const auto encode = [](Type type, const decltype(linkstate::Packet::lsas)& lsas) {
      return linkstate::Packet{.type = type, .sender = 7, .lsas = lsas}.encode();
    };
    return as_steps({encode(Type::greeting, {}), encode(Type::lsa, {lsa}),
                     encode(Type::lsa, {lsa, lsa}), encode(Type::ack, {lsa, lsa})});
  };
  return {{"linkstate", link_state, state_seeds},
          {"brown_rip", brown_rip, brown_seeds},
          {"pathvector", path_vector, node_seeds},
          {"router_and_ne", course_programs, course_seeds}};
}

}  // namespace vnet::fuzz
