#include "base/text.hpp"
#include "control/wire.hpp"
#include "formats/generator.hpp"
#include "fuzz/targets.hpp"
#include "ip/checksum.hpp"
#include "sim/network.hpp"
#include "support/options.hpp"

namespace vnet::fuzz {
namespace {

/// An input is a byte that chooses the node's options, and then steps: a byte that says what to do,
/// a length, and a frame.
enum Action : std::uint8_t {
  second_link = 1,
  repair_checksums = 2,
  from_programs = 4,
  toggle_carrier = 8
};

Arguments options_by(std::uint8_t choice) {
  const std::array<Arguments::Values, 6> extras{
      {{{"--aggregate", {""}}},
       {{"--rip-dialect", {"pku"}}},
       {{"--no-fast-repair", {""}}},
       {{"--mixing", {"2"}}, {"--random-routing", {""}}},
       {{"--rip-auth", {"password"}}, {"--rip-key", {"secret"}}},
       {{"--route", {"default=10.100.1.9"}}, {"--redistribute-static", {""}}}}};
  Arguments::Values options{{"--mixnet", {"2"}}, {"--rip-update", {"2s"}}};
  for (std::size_t bit = 0; bit < extras.size(); ++bit) {
    if ((choice >> bit & 1) != 0 && (bit != 4 || (choice & 2) == 0))
      options.insert(extras.at(bit).begin(), extras.at(bit).end());
  }
  return Arguments(options);
}

void repair(MutableBytes frame) {
  if (ipv4_in(frame).size() < Ipv4Header::min_size) return;
  const MutableBytes packet = payload_of(frame);
  store_be16(packet, 10, 0);
  fill_in_zero_checksum(packet);
  const auto header = Ipv4Header::parse(packet);
  if (!header || header->payload_size < 8) return;
  const MutableBytes payload = packet.subspan(header->size(), header->payload_size);
  if (header->protocol == ip_protocol::udp) store_be16(payload, 6, 0);
  if (header->protocol != ip_protocol::icmp) return;
  store_be16(payload, 2, 0);
  store_be16(payload, 2, checksum_of(payload));
}

void run_node(ByteView input) {
  ByteReader in(input);
  SeededRandom random(1);
  Node node(node_config_from(options_by(in.u8())), Journal{}, random);
  RequestHandler requests(node);
  TimePoint now;
  std::array<InterfaceState, 2> links{
      {{"a", {{2, 0, 10, 100, 1, 2}}, 1500, {{{10, 100, 1, 2}, 24}}},
       {"b", {{2, 0, 10, 100, 2, 1}}, 100, {{{10, 100, 2, 1}, 24}}}}};
  for (const InterfaceState& link : links) node.handle_interface(link, now);
  node.ip().attach_host_stack(1500);
  requests.handle({"packets", {}}, control::encode_response, now);

  const auto settle = [&] {
    node.handle_timeout(now);
    node.flush(
        [&](InterfaceId id, std::span<const ByteView> frames) {
          for (const ByteView frame : frames) {
            require(
                payload_of(frame).size() <= (id == host_port ? 1500 : links.at(index_of(id)).mtu),
                "a frame fits its link");
            require(Ipv4Header::parse(ipv4_in(frame)) || ArpPacket::parse(payload_of(frame)),
                    "a frame is valid");
          }
        },
        now);
  };
  for (int step = 0; in.remaining() > 0 && step < 64; ++step) {
    const std::uint8_t action = in.u8();
    const std::size_t size = in.be16() % 2048;
    Bytes frame = to_bytes(in.take(std::min(size, in.remaining())));
    InterfaceState& link = links.at(action & second_link);
    if ((action & toggle_carrier) != 0) link.up = !link.up;
    const InterfaceId id = node.handle_interface(link, now);
    if ((action & repair_checksums) != 0) repair(frame);
    node.handle_frames((action & from_programs) != 0 ? host_port : id,
                       std::array{MutableBytes(frame)}, now);
    settle();
    now += (1 << (action >> 4)) * 1ms;
    for (int turn = 0; node.next_deadline() <= now; ++turn, settle())
      require(turn < 1000, "the node comes to rest");
  }
  for (const char* action : {"routes", "neighbors", "bfd", "mixnet", "mix-inbox", "received"}) {
    requests.handle({action, {}}, control::encode_response, now);
  }
}

std::vector<Bytes> node_seeds() {
  const std::vector<Bytes> frames = sample_frames();
  std::vector<Bytes> seeds;
  for (std::size_t first = 0; first < frames.size(); first += 4) {
    ByteWriter out;
    out.u8(0);
    // The first frames make the sender a neighbour.
    for (std::size_t i = 0; i < frames.size(); ++i) {
      if (i < 6 || (i >= first && i < first + 4))
        out.u8(repair_checksums)
            .be16(static_cast<std::uint16_t>(frames[i].size()))
            .append(frames[i]);
    }
    seeds.push_back(out.finish());
  }
  return seeds;
}

}  // namespace

std::vector<Bytes> sample_frames() {
  sim::Network net(generate_topology("line:3"));
  std::vector<Bytes> frames;
  net.set_tap([&](const sim::Network::Transit& transit) {
    if (transit.sender == "ns1") frames.push_back(to_bytes(transit.frame));
    return true;
  });
  net.start_all();
  net.run_for(500ms);
  Node& first = net.node("ns1");
  const Ipv4Address far{10, 100, 2, 2};
  for (const Ipv4Address destination : {Ipv4Address{10, 100, 1, 2}, far}) {
    for (const char* options :
         {"", "070704 00000000 00", "440c0501 00000000 00000000", "830704 0a640202 00"}) {
      first.ip().send({.destination = destination,
                       .protocol = ip_protocol::icmp,
                       .options = from_hex(options).value()},
                      encode_echo_request(1, *options == 0 ? 1600 : 100), net.now());
    }
  }
  first.ip().send({.destination = {10, 100, 1, 2}, .protocol = 254},
                  from_hex("0a090001 ffffff00 01000000").value(), net.now());
  net.node("ns3").ip().send({.destination = {10, 100, 1, 1}, .protocol = 99}, {}, net.now());
  first.mixnet()->router().send_data(mixnet::Address{3}, bytes_of("hello"), net.now());
  first.mixnet()->router().send_ping(mixnet::Address{2}, 1, net.now());
  first.mixnet()->router().send_flood(net.now());
  net.run_for(10ms);
  return frames;
}

Target node_target() { return {"node", run_node, node_seeds}; }

}  // namespace vnet::fuzz
