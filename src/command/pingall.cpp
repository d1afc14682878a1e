#include "command/pingall.hpp"

#include "command/commands.hpp"
#include "command/names.hpp"
#include "command/table_text.hpp"
#include "control/packet_messages.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

std::vector<std::string> all_names(NodeAccess& nodes) {
  const Lab* lab = nodes.lab();
  if (lab == nullptr) return nodes.node_names();
  std::vector<std::string> names;
  const auto links = lab->topology().links_by_node();
  for (std::size_t node = 0; node < links.size(); ++node) {
    if (!links[node].empty()) names.push_back(lab->topology().nodes[node].name);
  }
  return names;
}

/// The round-trip time to each destination.
std::vector<std::optional<double>> sweep(NodeAccess& nodes, const std::string& name,
                                         const PingRequest& request) {
  std::vector<std::optional<double>> times(request.destinations.size());
  Lab* lab = nodes.lab();
  if (lab != nullptr && !lab->is_running(name)) return times;
  nodes.ask(name, request, [&](const Probe& probe) {
    if (probe.is_reply()) times.at(probe.sequence - 1) = probe.rtt_ms;
  });
  return times;
}

void say_times(const Invocation& call, const PingallResult& result) {
  std::vector<std::string> headings{""};
  headings.insert(headings.end(), result.nodes.begin(), result.nodes.end());
  Table table(std::move(headings));
  for (std::size_t from = 0; from < result.nodes.size(); ++from) {
    std::vector<std::string> cells{result.nodes[from]};
    for (const std::optional<double>& time : result.rtt_ms[from])
      cells.push_back(time ? fmt::format("{:.2f}", *time) : "X");
    cells[1 + from] = "-";
    table.add_cells(std::move(cells));
  }
  table.say(call);
  call.say("Round trips in ms, from each row to each column. X is no reply.");
}

void say_marks(const Invocation& call, const PingallResult& result) {
  Table table({"", ". reached, X not"});
  for (std::size_t from = 0; from < result.nodes.size(); ++from) {
    std::string marks;
    for (const std::optional<double>& time : result.rtt_ms[from]) marks += time ? '.' : 'X';
    marks[from] = '-';
    table.add(result.nodes[from], marks);
  }
  table.say(call);
}

ExitStatus pingall(const Invocation& call) {
  constexpr std::size_t max_nodes_with_times = 16;
  const ProbeSchedule defaults{.timeout = default_pingall_timeout};
  NodeAccess& nodes = call.nodes();
  const PingallResult result = ping_all(nodes, from_arguments(call.arguments(), defaults).timeout);
  if (result.nodes.size() <= max_nodes_with_times) {
    say_times(call, result);
  } else {
    say_marks(call, result);
  }
  call.say("{} of {} pings were answered", result.received, result.sent);
  call.report(result);
  return success_if(result.received == result.sent);
}

}  // namespace

PingallResult ping_all(NodeAccess& nodes, Duration timeout) {
  PingallResult result{.nodes = all_names(nodes)};
  if (result.nodes.empty()) throw Error("no node is running; start a lab with `vnet up`");
  PingRequest request{.schedule = {.count = 1, .timeout = timeout}};
  for (const std::string& name : result.nodes)
    request.destinations.push_back(addresses_of(nodes, name));

  for (std::size_t from = 0; from < result.nodes.size(); ++from) {
    auto& times = result.rtt_ms.emplace_back(sweep(nodes, result.nodes[from], request));
    times[from].reset();
    result.sent += times.size() - 1;
    for (const std::optional<double>& time : times) {
      if (time) ++result.received;
    }
  }
  return result;
}

void add_pingall_command(CommandTable& table) {
  table.push_back({"pingall",
                   "Ping every node from every node",
                   {option("--timeout", "TIME", "How long to wait for each (1s)", "-W"),
                    lab_option(), json_flag()},
                   pingall});
}

}  // namespace vnet
