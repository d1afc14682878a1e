#include "scenario/scenario.hpp"

#include <algorithm>
#include <array>

#include <re2/re2.h>

#include "audit/audit_command.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "command/commands.hpp"
#include "command/pingall.hpp"
#include "topology/link_choice.hpp"

namespace vnet {
namespace {

CommandTable step_commands(std::function<ExitStatus(const Invocation&)> exec) {
  CommandTable table = node_commands();
  add_fault_commands(table);
  table.push_back(audit_command());
  table.push_back({"logs", "What a node has logged", {node_parameter(), json_flag()}, print_log});
  table.push_back({"exec",
                   "Run a program on a node",
                   {node_parameter(), command_line_parameter()},
                   std::move(exec)});
  return table;
}

struct Attempt {
  ExitStatus status{};
  std::string output;
};

Attempt attempt(const CommandTable& table, std::string_view line, Lab& lab) {
  Attempt result;
  const auto collect = [&](std::string_view text) { result.output += text; };
  const Session session{[&](const Arguments&, bool) -> NodeAccess& { return lab; }, collect,
                        collect};
  result.status = run_command(table, split_command_line(line), session);
  lab.run_for(0s);  // throws if the command ended because of Ctrl-C
  return result;
}

/// As plain text first, so that "r1 (10.0.0.1)" needs no escapes.
bool matches(const std::string& output, const std::string& pattern) {
  if (output.find(pattern) != std::string::npos) return true;
  const RE2 expression("(?m)" + pattern, RE2::Quiet);
  return expression.ok() && RE2::PartialMatch(output, expression);
}

/// Empty if the attempt is as the step expects.
std::string fault_in(const Attempt& made, const Topology::Step& step) {
  if (made.status == ExitStatus::bad_usage) return "it could not run";
  if ((made.status != ExitStatus::success) != step.fails)
    return step.fails ? "it succeeded" : "it failed";
  if (step.match && !matches(made.output, *step.match)) return "its output did not match";
  return "";
}

std::string expectation_of(const Topology::Step& step) {
  std::string text = step.fails ? "it fails" : "it succeeds";
  if (step.match) text += fmt::format(", with output that matches \"{}\"", *step.match);
  if (step.within) text += ", within " + format_duration(*step.within);
  return text;
}

bool is_address_or_number(std::string_view word) {
  return word.find_first_not_of("0123456789.") == std::string_view::npos;
}

/// The two ends of the path that a command is about. For a program, the far one is the first node
/// or address among its words, as in http://r3:8000/.
std::optional<std::pair<std::string, std::string>> path_of(const std::string& command,
                                                           const Arguments& arguments,
                                                           const Topology& topology) {
  if (arguments.has("B") && topology.find_node(arguments.text("B")))
    return std::pair(arguments.text("A"), arguments.text("B"));
  if (!arguments.has("NODE") || command == "why") return std::nullopt;
  std::string words = join(arguments.all(arguments.has("DEST") ? "DEST" : "COMMAND"), " ");
  std::ranges::replace_if(words, [](char c) { return c == '/' || c == ':' || c == '@'; }, ' ');
  for (const std::string_view word : split_words(words)) {
    if (topology.find_node(word) || Ipv4Address::parse(word))
      return std::pair(arguments.text("NODE"), std::string(word));
  }
  return std::nullopt;
}

std::optional<std::pair<std::string, std::string>> first_unreached(Lab& lab) {
  PingallResult matrix;
  try {
    matrix = ping_all(lab);
  } catch (const Error&) {
    return std::nullopt;  // the step's own output says why
  }
  lab.run_for(0s);
  const std::vector<std::string>& names = matrix.nodes;
  for (std::size_t from = 0; from < names.size(); ++from) {
    for (std::size_t to = 0; to < names.size(); ++to) {
      const bool is_unreached = from != to && !matrix.rtt_ms[from][to];
      if (is_unreached && lab.is_running(names[from])) return std::pair(names[from], names[to]);
    }
  }
  return std::nullopt;
}

}  // namespace

std::string StepOutcome::title() const {
  return step->command.empty() ? "wait " + format_duration(step->wait) : step->command;
}

Scenario::Scenario(const Topology& topology) : topology_(topology) {
  for (const Topology::Step& step : topology.steps) {
    try {
      plans_.push_back(plan(step));
    } catch (const Error& error) {
      throw Error("{}:{}: {}", topology.file, step.line, error.what());
    }
  }
}

Scenario::Plan Scenario::plan(const Topology::Step& step) const {
  if (step.command.empty()) return {&step};
  static const CommandTable table = step_commands({});
  const std::vector<std::string> words = split_command_line(step.command);
  std::vector<std::string> names;
  for (const Command& command : table) {
    const std::string name(split_once(command.name, ' ').first);
    if (std::ranges::find(names, name) == names.end()) names.push_back(name);
  }
  if (words[0] == "sleep" || words[0] == "wait")
    throw Error(R"(a pause is a step of its own, as in wait = "1s")");
  if (std::ranges::find(names, words[0]) == names.end()) {
    throw Error("a step cannot do {}; {}", quote(words[0]), suggestion(words[0], names));
  }
  const auto ignore = [](std::string_view) {};
  const auto [command, arguments] = parse_command(table, words, {{}, ignore, ignore});
  if (command == nullptr || arguments.has("--lab"))
    throw Error("a step takes neither --help nor --lab");
  if (command->name == "exec" && !arguments.has("COMMAND"))
    throw Error("exec needs a program here");

  for (const char* name : {"NODE", "DEST"}) {
    if (arguments.has(name) &&
        !(name == std::string_view("DEST") && is_address_or_number(arguments.text(name)))) {
      topology_.node_named(arguments.text(name));
    }
  }
  if (arguments.has("A")) topology_.node_named(arguments.text("A"));
  if (arguments.has("B") && !names_node_or_device(topology_, arguments.text("B")))
    topology_.node_named(arguments.text("B"));
  if (arguments.has("A") && !arguments.has("--subnet")) choose_link(topology_, arguments);
  return {&step, command->name, arguments};
}

void Scenario::require_simulable() const {
  for (const Topology::Node& node : topology_.nodes) {
    if (node.irc)
      throw Error("{}:{}: {} runs irc, whose programs need the kernel's TCP; run without --sim",
                  topology_.file, node.line, node.name);
    if (node.is_container()) {
      throw Error("{}:{}: {} is a container, whose scripts need the real kernel; run without --sim",
                  topology_.file, node.line, node.name);
    }
    const Provisioning& given = node.provisioning;
    if (!given.files.empty() || !given.startup.empty() || !given.sysctls.empty()) {
      throw Error(
          "{}:{}: {} has files, startup or sysctl, which need the real kernel; run without --sim",
          topology_.file, node.line, node.name);
    }
    if (node.daemon() == nullptr) continue;
    throw Error(
        "{}:{}: {} is of kind {}, a real program that needs the real kernel; run without --sim, or "
        "make it a vnet node",
        topology_.file, node.line, node.name, node.kind->name);
  }
  const auto exec = std::ranges::find(plans_, "exec", &Plan::command);
  if (exec == plans_.end()) return;
  throw Error(
      "{}:{}: exec runs a real program, which needs the real kernel; run without --sim, or use "
      "ping or send",
      topology_.file, exec->step->line);
}

std::vector<std::string> Scenario::warnings() const {
  static constexpr std::array operators{"|", ">", ">>", "<", "&&", "||", "2>&1"};
  std::vector<std::string> all = topology_.warnings;
  for (const Plan& plan : plans_) {
    const std::vector<std::string>& words = plan.arguments.all("COMMAND");
    const auto found = std::ranges::find_first_of(words, operators);
    if (found == words.end()) continue;
    all.push_back(fmt::format(
        "{}:{}: no shell reads a step, so {} is just an argument; write exec NODE sh -c '...'",
        topology_.file, plan.step->line, *found));
  }
  return all;
}

bool Scenario::reads_logs() const { return std::ranges::count(plans_, "logs", &Plan::command) > 0; }

std::vector<StepOutcome> Scenario::play(
    Lab& lab, ProgramRunner* programs,
    const std::function<void(const StepOutcome&)>& on_outcome) const {
  std::vector<StepOutcome> outcomes;
  const CommandTable table =
      step_commands([&](const Invocation& call) { return programs->run(call, outcomes.size()); });
  bool goes_on = true;
  const auto conclude = [&](const StepOutcome& outcome) {
    goes_on = goes_on && outcome.verdict == StepOutcome::Verdict::passed;
    if (on_outcome) on_outcome(outcome);
  };
  for (const Plan& next : plans_) {
    const bool is_played = goes_on;
    outcomes.push_back(is_played ? play_step(next, lab, table) : StepOutcome{next.step});
    conclude(outcomes.back());
    if (programs == nullptr || !is_played) continue;
    for (auto& failure : programs->take_failures(!goes_on || &next == &plans_.back())) {
      StepOutcome& outcome = outcomes[failure.step];
      outcome.verdict = StepOutcome::Verdict::failed;
      outcome.expected = "it keeps running, or succeeds";
      outcome.happened = "it ended in the background, with " + failure.ending;
      outcome.output = std::move(failure.output);
      conclude(outcome);
    }
  }
  return outcomes;
}

StepOutcome Scenario::play_step(const Plan& plan, Lab& lab, const CommandTable& table) const {
  const Topology::Step& step = *plan.step;
  const TimePoint began = lab.now();
  const Duration limit = step.within.value_or(0s);
  StepOutcome outcome{&step, StepOutcome::Verdict::passed};
  lab.run_for(step.wait);
  while (!plan.command.empty()) {
    Attempt made = attempt(table, step.command, lab);
    ++outcome.attempts;
    outcome.happened = fault_in(made, step);
    outcome.output = std::move(made.output);
    const Duration waited = lab.now() - began;
    if (outcome.happened.empty() || waited >= limit) break;
    lab.run_for(std::min(limit - waited, std::max<Duration>(10ms, waited / 20)));
  }
  outcome.took = lab.now() - began;
  if (outcome.happened.empty()) return outcome;

  outcome.verdict = StepOutcome::Verdict::failed;
  outcome.expected = expectation_of(step);
  if (outcome.attempts > 1)
    outcome.happened += fmt::format(", in the last of {} attempts", outcome.attempts);
  const auto path = plan.command == "pingall" ? first_unreached(lab)
                                              : path_of(plan.command, plan.arguments, topology_);
  if (path) {
    outcome.why_command = fmt::format("why {} {}", path->first, path->second);
    outcome.why = attempt(table, outcome.why_command, lab).output;
  }
  return outcome;
}

}  // namespace vnet
