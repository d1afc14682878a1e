#include "base/text.hpp"
#include "command/commands.hpp"
#include "control/packet_messages.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

struct LogResult {
  std::vector<std::string> lines;

  void fields(auto& field) { field("lines", lines); }
};

std::string describe_packet(const TracedPacket& packet) {
  std::string text = "a frame";
  if (const auto& header = packet.header) {
    text = fmt::format("{} > {} {}, TTL {}, {} bytes", header->source, header->destination,
                       header->summary, header->ttl, header->size);
  }
  if (packet.arrival) text += " on " + *packet.arrival;
  text += fmt::format(": {}", enum_name(packet.action));
  if (packet.route) text += fmt::format(" by {}", *packet.route);
  if (packet.exit)
    text += fmt::format(" to {} on {}", packet.exit->next_hop, packet.exit->interface);
  if (packet.drop) text += fmt::format(", {} ({})", packet.drop->explanation, packet.drop->reason);
  return text;
}

}  // namespace

ExitStatus follow_packets(const Invocation& call) {
  const auto on_packet = [&](const std::optional<TracedPacket>& packet) {
    if (!packet) {
      return call.session().write_error(fmt::format("Following the packets of {}; Ctrl-C ends.\n",
                                                    call.arguments().text("NODE")));
    }
    if (packet->skipped)
      call.say("({} left out by the rate limit)", counted(*packet->skipped, "packet"));
    call.say("{:10.6f}  {}", packet->time_s, describe_packet(*packet));
    call.report_line(*packet);
  };
  try {
    call.ask(from_arguments<TracePacketsRequest>(call.arguments()), on_packet);
  } catch (const Interrupted&) {
    return ExitStatus::success;  // the usual way to end it
  }
  return ExitStatus::success;
}

std::string node_with_log(const Invocation& call) {
  const Topology& topology = call.lab().topology();
  const Topology::Node& node = topology.node(call.arguments().text("NODE"));
  const Provisioning& given = node.provisioning;
  const bool runs_nothing =
      node.is_host() && !node.is_container() && given.startup.empty() && given.sysctls.empty();
  // The relay of an impaired link writes there too.
  if (runs_nothing && call.lab().log_of(node.name).empty())
    throw Error("{} is a host, which runs no program and has no log", node.name);
  return node.name;
}

ExitStatus print_log(const Invocation& call) {
  const LogResult log{call.lab().log_of(node_with_log(call))};
  for (const std::string& line : log.lines) call.say("{}", line);
  call.report(log);
  return ExitStatus::success;
}

}  // namespace vnet
