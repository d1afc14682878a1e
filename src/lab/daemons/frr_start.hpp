#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/event_loop.hpp"
#include "lab/daemons/config_file.hpp"
#include "lab/daemons/vtysh_report.hpp"
#include "topology/frr_daemons.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Starts one node's FRR as its own init script does, which suits versions 8, 9 and 10: first the
/// daemons, empty, and then vtysh, which hands each line of the configuration to the daemon that
/// owns it. From version 10 on, that is mgmtd for RIP. It runs on a timer, so nodes start side by
/// side and the supervisor goes on answering.
class FrrStart {
 public:
  using CommandLine = std::vector<std::string>;

  struct Callbacks {
    std::function<void(const CommandLine&)> launch_daemon;
    /// Its end is to be reported to `tool_ended`.
    std::function<void(const CommandLine&, const std::filesystem::path& output)> launch_tool;
    /// Kills the daemons and the tool, whose ends are then not reported. True once none is left.
    std::function<bool()> kill_all;
    std::function<void(const std::string& cause)> fail;
    std::function<void(const std::string& text)> warn;
  };

  static bool starts(const Topology::Node& node) {
    return node.daemon() != nullptr && node.daemon()->start == RoutingDaemon::Start::frr_suite;
  }
  /// Throws if a daemon that it needs is not installed.
  static void check(const Topology::Node& node);
  /// True once the daemons in this node's folder have accepted their configuration.
  static bool is_configured(const std::filesystem::path& folder);

  /// The daemons share a log. This leaves out the lines that are marked as another one's.
  static std::string output_of(const std::string& daemon, std::string_view log);

  FrrStart(EventLoop& loop, std::filesystem::path folder, const Topology::Node& node,
           DaemonConfig config, FrrDaemonsFile daemons_file, Callbacks callbacks);

  void tool_ended(int exit_status);
  void daemon_ended(const std::string& cause);
  /// Nothing more is launched.
  void abandon();
  bool is_abandoned() const { return is_abandoned_; }

 private:
  /// The search for the line that fails validation, by applying only the first so many lines.
  struct Bisection {
    std::size_t most_accepted = 0;
    std::size_t fewest_rejected = 0;
    std::string reason = "it fails validation";

    std::size_t middle() const { return (most_accepted + fewest_rejected) / 2; }
  };

  void advance();
  void launch_next_daemons();
  bool is_listening(const std::string& daemon) const;
  void apply_first_lines(std::size_t count);
  void judge_whole_config(const VtyshReport& report, int exit_status);
  void note_failed_validation(const VtyshReport& report);
  void continue_bisection(const Bisection& bisection);
  VtyshReport read_report() const;

  std::filesystem::path folder_;
  const Topology::Node& node_;
  std::string config_;
  bool is_generated_;
  FrrDaemonsFile daemons_file_;
  Callbacks callbacks_;
  std::vector<std::string> daemons_;
  std::size_t launched_ = 0;
  std::size_t listening_ = 0;
  bool must_restart_ = false;
  std::optional<Bisection> bisection_;
  bool is_abandoned_ = false;
  std::unique_ptr<EventLoop::Timer> timer_;
};

}  // namespace vnet
