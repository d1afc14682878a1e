#include "audit/audit_command.hpp"

#include <cmath>
#include <limits>
#include <set>

#include "audit/audit.hpp"
#include "base/text.hpp"

namespace vnet {
namespace {

std::vector<std::size_t> nodes_in(const Arguments& arguments, std::string_view option,
                                  const Topology& topology) {
  std::set<std::size_t> nodes;
  for (const std::string& list : arguments.all(option)) {
    for (const std::string_view name : split(list, ','))
      nodes.insert(topology.node_named(trim(name)));
  }
  return {nodes.begin(), nodes.end()};
}

ExitStatus run_audit(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  Lab& lab = call.lab();
  audit::Plan plan{nodes_in(arguments, "--senders", lab.topology()),
                   nodes_in(arguments, "--recipients", lab.topology())};
  plan.rounds = arguments.number_or("--rounds", plan.rounds, 1, 1000);
  plan.round_length = arguments.duration_or("--interval", plan.round_length, 1ms, 1min);
  plan.is_onion = arguments.has("--onion");
  plan.seed =
      arguments.number_or("--seed", plan.seed, 0, std::numeric_limits<std::uint64_t>::max());
  const audit::Score score = audit::run(lab, plan);

  if (score.missed_frames > 0)
    call.warn(fmt::format("the eavesdropper missed {}, which flatters the mixnet",
                          counted(score.missed_frames, "frame")));
  call.report(audit::ScoreReport::of(score));
  call.say("{} of {} arrived.", score.delivered,
           counted(score.sent, plan.is_onion ? "onion message" : "plain message"));
  if (score.delivered == 0) return ExitStatus::network_said_no;
  call.say(
      "The eavesdropper linked {:.1f}% of them to their recipients; a blind guess gets {:.1f}%.",
      100 * score.linked_share, 100 * score.chance_share);
  call.say("It judged {} by headers, {} by content and {} by timing.", score.judged_by.header,
           score.judged_by.content, score.judged_by.timing);
  call.say(
      "It treats each node by itself, so that share is a lower bound on what an observer links.");
  call.say(
      "The entropy is an upper bound: at most {:.2f} of {:.2f} bits, an anonymity set of {:.1f} "
      "members.",
      score.entropy_bits, score.most_entropy_bits, std::exp2(score.entropy_bits));
  call.say("A message took {:.0f} ms, and the links carried {:.0f} bytes for each.",
           score.latency_ms, score.bytes_per_message);
  return ExitStatus::success;
}

}  // namespace

Command audit_command() {
  return {"mix audit",
          "Send messages past an eavesdropper on all links, and score its guesses",
          {flag("--onion", "Send onion messages, and not plain ones"),
           option("--senders", "NODE,...", "Who writes (every mixnet node)"),
           option("--recipients", "NODE,...", "Who may be written to (every mixnet node)"),
           option("--rounds", "N", "How many messages each sender writes (20)"),
           option("--interval", "TIME", "The length of a round (500ms)"),
           option("--seed", "N", "Picks the recipients and the moments (1)"), lab_option(),
           json_flag()},
          run_audit};
}

}  // namespace vnet
