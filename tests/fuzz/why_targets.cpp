#include "formats/tool_listings.hpp"
#include "fuzz/targets.hpp"
#include "ip/ipv4_header.hpp"
#include "ip/marked_probe.hpp"

namespace vnet::fuzz {
namespace {

void marked_probe(ByteView input) {
  const std::optional<MarkedProbe> probe = MarkedProbe::parse(input);
  if (!probe || probe->is_answer) return;
  const auto again = MarkedProbe::parse(encode_probe_datagram(probe->flow, probe->mark));
  require(again && again->flow == probe->flow && again->mark == probe->mark,
          "a probe that was read can be made");
}

std::vector<Bytes> marked_probe_seeds() {
  std::vector<Bytes> seeds;
  for (const std::uint8_t protocol : {ip_protocol::icmp, ip_protocol::tcp, ip_protocol::udp})
    seeds.push_back(encode_probe_datagram({protocol, {10, 0, 0, 1}, {10, 0, 0, 2}, 7, 7}, 2));
  return seeds;
}

void tool_listing(ByteView input) {
  const std::string_view text = text_of(input);
  is_whole_bird_reply(text);
  bird_route_protocols(text, text);
  if (const auto rule = nft_rule_text(text, 2))
    require(text.find(*rule) != std::string_view::npos, "a rule is quoted as it was listed");
  for (const IptablesLine& line : parse_iptables_save(text))
    require(line.text.find('\n') == std::string::npos, "a rule is one line");
}

std::vector<Bytes> tool_listing_seeds() {
  return {to_bytes(bytes_of("1002-core OSPF\n 10.1.0.0/24 unicast [core 12:00] *\n0000 \n")),
          to_bytes(bytes_of("table ip t { # handle 1\n\t\ttcp dport 22 drop # handle 2\n")),
          to_bytes(bytes_of("*filter\n:INPUT DROP [3:252]\n[7:420] -A INPUT -j REJECT\n"))};
}

}  // namespace

std::vector<Target> why_targets() {
  return {{"marked_probe", marked_probe, marked_probe_seeds},
          {"tool_listing", tool_listing, tool_listing_seeds}};
}

}  // namespace vnet::fuzz
