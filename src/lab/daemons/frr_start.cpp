#include "lab/daemons/frr_start.hpp"

#include <algorithm>

#include <fcntl.h>

#include "base/text.hpp"
#include "io/control_socket.hpp"
#include "lab/daemons/frr_programs.hpp"
#include "lab/node_startup.hpp"
#include "system/files.hpp"
#include "system/process.hpp"
#include "topology/daemon_config.hpp"

namespace vnet {
namespace {

// Files in the node's folder, which FRR sees as /run/frr.
constexpr const char* frr_configured_marker = "configured";
constexpr const char* vtysh_output_file = "vtysh.out";
constexpr const char* zebra_api_socket = "zserv.api";

/// Where a node has no configuration but vnet's, its user is going to type one into vtysh.
std::vector<std::string> daemons_for(const Topology::Node& node, std::string_view config,
                                     const FrrDaemonsFile& file) {
  std::vector<std::string> wanted = frr_daemons_needed_by(config);
  for (std::string& daemon : file.enabled()) wanted.push_back(std::move(daemon));
  if (node.daemon_config.empty() && !node.provisioning.has_daemon_config)
    wanted.insert(wanted.end(), {"ripd", "ospfd", "bgpd"});
  return frr_daemons_to_start(wanted);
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
  frr_program("vtysh");
  for (const std::string& daemon : daemons_for(node, node.daemon_config, FrrDaemonsFile("")))
    frr_program(daemon);
}

bool FrrStart::is_configured(const std::filesystem::path& folder) {
  return exists(folder / frr_configured_marker);
}

std::string FrrStart::output_of(const std::string& daemon, std::string_view log) {
  std::string output;
  for (const std::string_view line : split(log, '\n')) {
    const std::vector<std::string_view> words = split_words(line);  // date, time, tag
    const std::string_view tag = words.size() > 2 ? split_once(words[2], ':').first : "";
    const auto author = std::ranges::find(frr_daemons(), tag, &FrrDaemon::log_tag);
    if (author == frr_daemons().end() || author->name == daemon)
      output += fmt::format("{}\n", line);
  }
  return output;
}

FrrStart::FrrStart(EventLoop& loop, std::filesystem::path folder, const Topology::Node& node,
                   DaemonConfig config, FrrDaemonsFile daemons_file, Callbacks callbacks)
    : folder_(std::move(folder)),
      node_(node),
      config_(std::move(config.text)),
      is_generated_(config.is_generated),
      daemons_file_(std::move(daemons_file)),
      callbacks_(std::move(callbacks)),
      daemons_(daemons_for(node_, config_, daemons_file_)),
      timer_(loop.timer()) {
  for (const char* stale : {frr_configured_marker, vtysh_output_file, zebra_api_socket})
    std::filesystem::remove(folder_ / stale);
  timer_->set(EventLoop::now(), [this] { advance(); });
}

bool FrrStart::is_listening(const std::string& daemon) const {
  if (daemon == "zebra" && !exists(folder_ / zebra_api_socket)) return false;
  return static_cast<bool>(control::connect(folder_ / (daemon + ".vty")));
}

/// A server alone, or else all that are left.
void FrrStart::launch_next_daemons() {
  do {
    const std::string& daemon = daemons_[launched_++];
    CommandLine command = frr_daemon_command(daemon);
    command.insert(command.end(), {"--vty_port=0", "--log=stdout", "--log-level=informational"});
    for (std::string& option : daemons_file_.options_of(daemon))
      command.push_back(std::move(option));
    callbacks_.launch_daemon(command);
  } while (launched_ < daemons_.size() && !is_frr_server(daemons_[launched_ - 1]));
}

void FrrStart::advance() {
  try {
    if (must_restart_ && callbacks_.kill_all()) {
      must_restart_ = false;
      launched_ = listening_ = 0;
      std::filesystem::remove(folder_ / zebra_api_socket);
    }
    while (listening_ < launched_ && is_listening(daemons_[listening_])) ++listening_;
    if (!must_restart_ && listening_ == daemons_.size())
      return apply_first_lines(bisection_ ? bisection_->middle() : split(config_, '\n').size());
    if (!must_restart_ && listening_ == launched_) launch_next_daemons();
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
  const bool has_rejections = !report.rejected_lines.empty();
  if (has_rejections && is_generated_)
    throw Error("FRR rejects {}", name_rejected_lines(report, node_, config_));
  if (report.fails_validation) return note_failed_validation(report);
  if (exit_status != 0 && !has_rejections)
    throw Error("vtysh exited with status {}: {}", exit_status, excerpt_of_output(report.remarks));
  // As on a real router, which may have had its frr.conf from another version.
  for (const std::string& warning : report.warnings_about("/etc/frr/frr.conf", config_))
    callbacks_.warn(warning);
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
