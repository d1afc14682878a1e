#include <set>

#include "command/commands.hpp"
#include "command/ignored_firewall.hpp"
#include "command/names.hpp"
#include "command/walk_text.hpp"
#include "command/why_inquiry.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

/// Otherwise the user would wonder why a rule on the way has no part in the answer.
void warn_of_ignored_firewalls(const Invocation& call, const Walk& walk) {
  const Lab* lab = call.nodes().lab();
  if (lab == nullptr || !lab->can_be_changed_by_hand()) return;
  std::set<std::string> passed;
  for (const Hop& hop : walk.hops) passed.insert(hop.node);
  if (walk.end.at) passed.insert(*walk.end.at);
  for (const std::string& name : passed) {
    if (!lab->topology().node(name).runs_vnet()) continue;
    if (const auto warning = ignored_firewall(call.nodes(), name)) call.warn(*warning);
  }
}

ExitStatus why(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  WhyQuestion question{.from = arguments.text("NODE")};
  if (arguments.has("--tcp") && arguments.has("--udp"))
    throw Error("give --tcp or --udp, not both");
  for (const auto& [name, protocol] :
       {std::pair("--tcp", ip_protocol::tcp), std::pair("--udp", ip_protocol::udp)}) {
    if (!arguments.has(name)) continue;
    question.protocol = protocol;
    question.port = static_cast<std::uint16_t>(arguments.number(name, 1, 65535));
  }
  if (const Lab* lab = call.nodes().lab()) question.from = lab->topology().node(question.from).name;
  question.destination = ip_destination(call);

  const WhyResult result = answer_why(call.nodes(), question);
  for (const std::string& warning : result.warnings) call.warn(warning);
  warn_of_ignored_firewalls(call, result.first.there);
  say_why(call, result);
  call.report(result);
  return success_if(result.first.is_reachable);
}

}  // namespace

void add_why_command(CommandTable& table) {
  table.push_back(
      {"why",
       "Explain the way there and back, or where a packet dies",
       {node_parameter(), positional("DEST", "A node's name or an IPv4 address"),
        option("--tcp", "PORT", "Ask about a TCP service instead of ping"),
        option("--udp", "PORT", "Ask about a UDP service instead of ping"), json_flag()},
       why});
}

}  // namespace vnet
