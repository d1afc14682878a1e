#include "lab/daemons/frr_start.hpp"

#include <algorithm>
#include <array>
#include <map>

#include <fcntl.h>

#include "base/text.hpp"
#include "io/control_socket.hpp"
#include "lab/installed_files.hpp"
#include "lab/node_startup.hpp"
#include "system/files.hpp"
#include "system/process.hpp"
#include "topology/daemon_config.hpp"

namespace vnet {
namespace {

// Files in the node's folder, which FRR sees as /run/frr and as /etc/frr.
constexpr const char* frr_configured_marker = "configured";
constexpr const char* vtysh_output_file = "vtysh.out";
constexpr const char* zebra_api_socket = "zserv.api";

std::string frr_program(const std::string& name) { return daemon_path(name, "frr"); }

struct ForeignCommand {
  std::string_view first_words;
  std::string_view daemon;
};

/// vtysh reads these without a word, and drops them because their daemon is not running.
constexpr auto foreign_commands = std::to_array<ForeignCommand>({
    {"ip route", "staticd"},
    {"ipv6 route", "staticd"},
    {"router bgp", "bgpd"},
    {"bgp", "bgpd"},
    {"rpki", "bgpd"},
    {"router ospf", "ospfd"},
    {"ip ospf", "ospfd"},
    {"router ospf6", "ospf6d"},
    {"ipv6 ospf6", "ospf6d"},
    {"router ripng", "ripngd"},
    {"ipv6 ripng", "ripngd"},
    {"router isis", "isisd"},
    {"isis", "isisd"},
    {"ip router", "isisd"},
    {"ipv6 router", "isisd"},
    {"router openfabric", "fabricd"},
    {"openfabric", "fabricd"},
    {"router eigrp", "eigrpd"},
    {"router babel", "babeld"},
    {"babel", "babeld"},
    {"router pim", "pimd"},
    {"ip pim", "pimd"},
    {"ip igmp", "pimd"},
    {"ip msdp", "pimd"},
    {"router pim6", "pim6d"},
    {"ipv6 pim", "pim6d"},
    {"ipv6 mld", "pim6d"},
    {"mpls ldp", "ldpd"},
    {"l2vpn", "ldpd"},
    {"ip nhrp", "nhrpd"},
    {"nhrp", "nhrpd"},
    {"pbr-map", "pbrd"},
    {"pbr-policy", "pbrd"},
    {"vrrp", "vrrpd"},
    {"bfd", "bfdd"},
    {"ip rip bfd", "bfdd"},
});

const ForeignCommand* foreign_command_in(std::string_view line) {
  const std::vector<std::string_view> words = split_words(line);
  for (const ForeignCommand& command : foreign_commands) {
    const std::vector<std::string_view> first_words = split_words(command.first_words);
    if (std::ranges::mismatch(first_words, words).in1 == first_words.end()) return &command;
  }
  return nullptr;
}

/// Each must listen before the next starts, which would otherwise pause before its second try.
std::vector<std::string> frr_daemons() {
  if (find_program("mgmtd")) return {"mgmtd", "zebra", "ripd"};
  return {"zebra", "ripd"};
}

FrrStart::CommandLine frr_daemon_command(const std::string& daemon) {
  return {frr_program(daemon), "--user=root",  "--group=root",
          "--vty_port=0",      "--log=stdout", "--log-level=informational",
          "--limit-fds=1024"};
}

std::string name_rejected_lines(const VtyshReport& report, const Topology::Node& node,
                                std::string_view config) {
  // After one wrong line, those of its section are often wrong too.
  constexpr std::size_t most_shown = 3;
  std::vector<std::string> errors;
  for (const auto& [number, reason] : report.rejected_lines) {
    if (errors.size() == most_shown) {
      errors.push_back(fmt::format("and {} more", report.rejected_lines.size() - most_shown));
      break;
    }
    errors.push_back(fmt::format("{} ({})", name_config_line(node, config, number), reason));
  }
  return join(errors, "; ");
}

}  // namespace

void FrrStart::check(const Topology::Node& node) {
  for (const char* program : {"ripd", "zebra", "vtysh"}) frr_program(program);
  std::size_t number = 0;
  for (const std::string_view line : split(node.daemon_config, '\n')) {
    ++number;
    const ForeignCommand* command = foreign_command_in(line);
    if (command == nullptr) continue;
    throw Error("{}: {} needs FRR's {}, and a node of kind frr runs only zebra and ripd{}",
                node.name, name_config_line(node, node.daemon_config + '\n', number),
                command->daemon,
                command->first_words == "ip route"
                    ? "; give the node `routes`, which `redistribute kernel` announces"
                    : "");
  }
}

bool FrrStart::is_configured(const std::filesystem::path& folder) {
  return exists(folder / frr_configured_marker);
}

std::string FrrStart::output_of(const std::string& daemon, std::string_view log) {
  const std::map<std::string_view, std::string_view> daemons_by_tag{
      {"MGMTD:", "mgmtd"}, {"ZEBRA:", "zebra"}, {"RIP:", "ripd"}};
  std::string output;
  for (const std::string_view line : split(log, '\n')) {
    const std::vector<std::string_view> words = split_words(line);  // date, time, tag
    const auto author = daemons_by_tag.find(words.size() > 2 ? words[2] : "");
    if (author == daemons_by_tag.end() || author->second == daemon)
      output += fmt::format("{}\n", line);
  }
  return output;
}

FrrStart::FrrStart(EventLoop& loop, std::filesystem::path folder, const Topology& topology,
                   std::size_t node, Callbacks callbacks)
    : folder_(std::move(folder)),
      node_(topology.nodes[node]),
      config_(node_.daemon()->config_for(topology, node)),
      callbacks_(std::move(callbacks)),
      daemons_(frr_daemons()),
      timer_(loop.timer()) {
  for (const char* stale : {frr_configured_marker, vtysh_output_file, zebra_api_socket, "frr.conf"})
    std::filesystem::remove(folder_ / stale);
  // FRR complains of each one that is missing, and would read what `write memory` has left there.
  for (const char* program : {"vtysh", "mgmtd", "zebra", "ripd", "ripngd", "staticd"})
    write_file(folder_ / fmt::format("{}.conf", program), "");
  timer_->set(EventLoop::now(), [this] { advance(); });
}

bool FrrStart::is_listening(const std::string& daemon) const {
  if (daemon == "zebra" && !exists(folder_ / zebra_api_socket)) return false;
  return static_cast<bool>(control::connect(folder_ / (daemon + ".vty")));
}

void FrrStart::advance() {
  try {
    if (must_restart_ && callbacks_.kill_all()) {
      must_restart_ = false;
      launched_ = 0;
      std::filesystem::remove(folder_ / zebra_api_socket);
    }
    if (!must_restart_ && (launched_ == 0 || is_listening(daemons_[launched_ - 1]))) {
      if (launched_ == daemons_.size())
        return apply_first_lines(bisection_ ? bisection_->middle() : split(config_, '\n').size());
      callbacks_.launch_daemon(frr_daemon_command(daemons_[launched_++]));
    }
    timer_->set(EventLoop::now() + 10ms, [this] { advance(); });
  } catch (const std::exception& error) {
    callbacks_.fail(error.what());
  }
}

void FrrStart::apply_first_lines(std::size_t count) {
  const std::vector<std::string_view> lines = split(config_, '\n');
  std::string text;
  for (const std::string_view line : std::span(lines).first(count))
    text += fmt::format("{}\n", line);
  write_file(folder_ / node_.daemon()->config_file, text);
  write_file(folder_ / vtysh_output_file, "");
  callbacks_.launch_tool({frr_program("vtysh"), "--inputfile",
                          fmt::format("/run/frr/{}", node_.daemon()->config_file)},
                         folder_ / vtysh_output_file);
}

VtyshReport FrrStart::read_report() const {
  const Descriptor file(open((folder_ / vtysh_output_file).c_str(), O_RDONLY | O_CLOEXEC));
  return VtyshReport::parse(file ? read_rest(file.get()) : "", config_);
}

void FrrStart::tool_ended(int exit_status) {
  try {
    const VtyshReport report = read_report();
    if (!bisection_) return judge_whole_config(report, exit_status);
    if (report.fails_validation) return note_failed_validation(report);
    bisection_->most_accepted = bisection_->middle();
    continue_bisection(*bisection_);
  } catch (const std::exception& error) {
    callbacks_.fail(error.what());
  }
}

/// mgmtd may crash over a configuration that fails validation, which is then the true cause.
void FrrStart::daemon_ended(const std::string& cause) {
  const VtyshReport report = read_report();
  if (bisection_ || report.fails_validation) return note_failed_validation(report);
  callbacks_.fail(cause);
}

void FrrStart::judge_whole_config(const VtyshReport& report, int exit_status) {
  if (!report.rejected_lines.empty())
    throw Error("FRR rejects {}", name_rejected_lines(report, node_, config_));
  if (report.fails_validation) return note_failed_validation(report);
  if (exit_status != 0)
    throw Error("vtysh exited with status {}: {}", exit_status, excerpt_of_output(report.remarks));
  write_file(folder_ / frr_configured_marker, "");
}

void FrrStart::note_failed_validation(const VtyshReport& report) {
  const std::size_t applied = bisection_ ? bisection_->middle() : split(config_, '\n').size();
  Bisection& bisection = bisection_ ? *bisection_ : bisection_.emplace(Bisection{});
  bisection.fewest_rejected = applied;
  if (report.fails_validation && !report.remarks.empty())
    bisection.reason = excerpt_of_output(report.remarks);
  continue_bisection(bisection);
}

/// Each try gets new daemons, since a failed one may leave them unsound.
void FrrStart::continue_bisection(const Bisection& bisection) {
  if (bisection.middle() == bisection.most_accepted) {
    return callbacks_.fail(fmt::format("FRR rejects {} ({})",
                                       name_config_line(node_, config_, bisection.fewest_rejected),
                                       bisection.reason));
  }
  must_restart_ = true;
  advance();
}

void FrrStart::abandon() {
  is_abandoned_ = true;
  timer_->set(never, [] {});
}

}  // namespace vnet
