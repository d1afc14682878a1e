#include <algorithm>

#include "base/text.hpp"
#include "command/address_book.hpp"
#include "command/commands.hpp"
#include "command/names.hpp"
#include "command/ping_series.hpp"
#include "command/table_text.hpp"
#include "control/packet_messages.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

ExitStatus ping(const Invocation& call) {
  const PingRequest request{.destinations = {ip_destination(call)},
                            .echo = from_arguments<EchoOptions>(call.arguments()),
                            .schedule = from_arguments<ProbeSchedule>(call.arguments())};
  return run_ping_series(call, [&](const ProbeHandler& on_probe) { call.ask(request, on_probe); });
}

struct TracerouteHop {
  std::uint64_t ttl = 0;
  std::optional<Ipv4Address> address;
  std::optional<std::string> node;
  std::optional<double> rtt_ms;
  std::optional<DropExplanation> refusal;

  void fields(auto& field) {
    field("hop", ttl);
    field("address", address);
    field("node", node);
    field("rtt_ms", rtt_ms);
    field.flatten(refusal);
  }
};

struct TracerouteResult {
  bool is_reached = false;
  std::vector<TracerouteHop> hops;

  void fields(auto& field) {
    field("reached", is_reached);
    field("hops", hops);
  }
};

Probe probe_with_ttl(const Invocation& call, PingRequest request, std::uint64_t ttl) {
  request.echo.ttl = static_cast<std::uint8_t>(ttl);
  Probe probe;
  call.ask(request, [&](const Probe& outcome) { probe = outcome; });
  return probe;
}

bool share_a_link(const Topology& topology, const std::string& a, const std::string& b) {
  const std::size_t first = topology.node_named(a);
  const std::size_t second = topology.node_named(b);
  return first != second && std::ranges::any_of(topology.links, [&](const Topology::Link& link) {
           return link.end_at(first) != nullptr && link.end_at(second) != nullptr;
         });
}

/// Of several nodes with the address, the one next to the hop before. Empty if that leaves doubt.
std::optional<std::string> hop_name(const Lab* lab, std::vector<std::string> owners,
                                    const std::optional<std::string>& before) {
  if (owners.size() > 1 && lab != nullptr && before) {
    std::erase_if(owners, [&](const std::string& owner) {
      return !share_a_link(lab->topology(), *before, owner);
    });
  }
  if (owners.size() != 1) return std::nullopt;
  return owners.front();
}

TracerouteHop traceroute_hop(std::uint64_t ttl, const Probe& probe,
                             std::optional<std::string> name) {
  TracerouteHop hop{
      .ttl = ttl, .address = probe.from, .node = std::move(name), .rtt_ms = probe.rtt_ms};
  if (probe.error && !probe.error->is(DropReason::ttl_exceeded)) hop.refusal = probe.error;
  return hop;
}

void say_hop(const Invocation& call, const TracerouteHop& hop, const Probe& probe) {
  if (!hop.address) return call.say("{:>2}  {}", hop.ttl, describe_probe(probe));
  call.say("{:>2}  {:<15}  {:<8}  {:.3f} ms{}", hop.ttl, cell_text(hop.address),
           cell_text(hop.node), hop.rtt_ms.value_or(0),
           hop.refusal ? "  " + hop.refusal->explanation : "");
}

ExitStatus traceroute(const Invocation& call) {
  constexpr int silent_hops_before_doubt = 3;
  const std::uint64_t max_hops = call.arguments().number_or("--max-hops", 30, 1, 255);
  const PingRequest request{
      .destinations = {ip_destination(call)},
      .schedule = from_arguments(call.arguments(), ProbeSchedule{.count = 1, .timeout = 1s})};
  const AddressBook book(call.nodes());

  TracerouteResult result;
  int silent_hops = 0;
  std::optional<std::string> name = call.arguments().text("NODE");
  for (std::uint64_t ttl = 1; ttl <= max_hops; ++ttl) {
    // One probe to the far end shows whether it is worth going on.
    if (silent_hops == silent_hops_before_doubt &&
        probe_with_ttl(call, request, max_hops).status == ProbeStatus::timeout)
      break;
    const Probe probe = probe_with_ttl(call, request, ttl);
    name = hop_name(call.nodes().lab(), book.owners_of(probe.from.value_or(Ipv4Address{})), name);
    const TracerouteHop& hop = result.hops.emplace_back(traceroute_hop(ttl, probe, name));
    say_hop(call, hop, probe);
    result.is_reached = probe.is_reply();
    if (result.is_reached || hop.refusal) break;
    silent_hops = probe.status == ProbeStatus::timeout ? silent_hops + 1 : 0;
  }
  const std::string& destination = call.arguments().text("DEST");
  if (result.is_reached) {
    call.say("reached {} in {}", destination, counted(result.hops.size(), "hop"));
  } else {
    call.say("did not reach {}", destination);
  }
  call.report(result);
  return success_if(result.is_reached);
}

ExitStatus send(const Invocation& call) {
  const SendReply reply =
      call.ask(SendRequest{.destination = ip_destination(call),
                           .options = from_arguments<DatagramOptions>(call.arguments()),
                           .payload = message_text(call)});
  if (reply.error) {
    call.say("not sent: {}", reply.error->explanation);
  } else {
    call.say("sent {} to {}", counted(reply.size, "byte"), reply.destination);
  }
  call.report(reply);
  return success_if(reply.is_sent);
}

}  // namespace

void add_ip_commands(CommandTable& table) {
  const Parameter destination = positional("DEST", "A node's name or an IPv4 address");
  const Parameter ttl = option("--ttl", "N", "The time to live (64)", "-t");
  table.push_back(
      {"ping", "Send ICMP echo requests",
       with_series_options({node_parameter(), destination,
                            option("--size", "BYTES", "Data in each request (56)", "-s"), ttl,
                            flag("--dont-fragment", "Set the DF bit")}),
       ping});
  table.push_back(
      {"traceroute",
       "List the routers on the way",
       {node_parameter(), destination,
        option("--max-hops", "N", "Give up after this many (30)", "-m"),
        option("--timeout", "TIME", "How long to wait for each (1s)", "-W"), json_flag()},
       traceroute});
  table.push_back({"send",
                   "Send text in one IP datagram",
                   {node_parameter(), destination, positional("PROTOCOL", "The IP protocol number"),
                    rest("TEXT", "The payload"), ttl, json_flag()},
                   send});
}

}  // namespace vnet
