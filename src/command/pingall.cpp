#include "command/pingall.hpp"

#include <algorithm>
#include <set>

#include "base/text.hpp"
#include "command/address_book.hpp"
#include "command/commands.hpp"
#include "command/table_text.hpp"
#include "control/packet_messages.hpp"
#include "topology/lab.hpp"
#include "topology/parts.hpp"

namespace vnet {
namespace {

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

std::size_t count_unconnected(const Topology& topology, const std::vector<std::string>& names) {
  const std::set<std::string_view> pinged(names.begin(), names.end());
  std::size_t pairs = 0;
  for (const std::vector<std::size_t>& part : connected_parts(topology)) {
    const auto inside = static_cast<std::size_t>(std::ranges::count_if(
        part, [&](std::size_t node) { return pinged.contains(topology.nodes[node].name); }));
    pairs += inside * (names.size() - inside);
  }
  return pairs;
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
  const PingallResult result =
      ping_all(nodes, from_arguments(call.arguments(), defaults).timeout, call.session().progress);
  if (result.nodes.size() <= max_nodes_with_times) {
    say_times(call, result);
  } else {
    say_marks(call, result);
  }
  if (!result.without_address.empty())
    call.say("Left out, for lack of an IPv4 address: {}", join(result.without_address, ", "));
  if (!result.with_shared_address.empty()) {
    call.say("Another node has the same address, and may have answered, for: {}",
             join(result.with_shared_address, ", "));
  }
  call.say("{} of {} pings were answered", result.received, result.sent);
  if (result.unconnected > 0 && result.received < result.sent)
    call.say("{} went between parts of the lab that no link joins", result.unconnected);
  call.report(result);
  return success_if(result.received == result.sent);
}

}  // namespace

PingallResult ping_all(NodeAccess& nodes, Duration timeout,
                       const std::function<void(const std::string&)>& progress) {
  PingallResult result;
  PingRequest request{.schedule = {.count = 1, .timeout = timeout}};
  const AddressBook book(nodes);
  if (book.nodes().empty()) throw Error("no node is running; start a lab with `vnet up`");
  for (const auto& [name, addresses] : book.nodes()) {
    if (addresses.empty()) {
      result.without_address.push_back(name);
      continue;
    }
    result.nodes.push_back(name);
    const AddressList& destination =
        request.destinations.emplace_back(book.addresses_for(addresses));
    if (book.owners_of(destination.front()).size() > 1) result.with_shared_address.push_back(name);
  }
  if (result.nodes.empty()) throw Error("no node has an IPv4 address");

  for (std::size_t from = 0; from < result.nodes.size(); ++from) {
    if (progress) progress(fmt::format("{} of {} nodes have pinged", from, result.nodes.size()));
    auto& times = result.rtt_ms.emplace_back(sweep(nodes, result.nodes[from], request));
    times[from].reset();
    result.sent += times.size() - 1;
    for (const std::optional<double>& time : times) {
      if (time) ++result.received;
    }
  }
  if (const Lab* lab = nodes.lab())
    result.unconnected = count_unconnected(lab->topology(), result.nodes);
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
