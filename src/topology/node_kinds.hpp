#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "base/time.hpp"
#include "rip/config.hpp"

namespace vnet {

struct Topology;

struct RipTimers {
  Duration update{};
  Duration timeout{};
  Duration garbage{};

  bool operator==(const RipTimers&) const = default;
};

/// A program that fills the kernel's route table. It sees its node's folder as /run/KIND.
struct RoutingDaemon {
  enum class Start : std::uint8_t {
    /// `command` is run. It has started once its control socket, if it has one, sends a greeting.
    single_program,
    /// Several daemons, which vtysh then configures.
    frr_suite,
  };

  std::string_view title;
  std::string_view package;  ///< Debian's.
  Start start = Start::single_program;
  /// The program, which stays in the foreground, and its arguments.
  std::vector<std::string> command;
  /// Where a node's `files` may have its configuration. The daemon reads the first.
  std::vector<std::string> user_config_files;
  // Both in the node's folder. The first is a copy of the configuration that it was started with.
  std::string_view config_file;
  std::string_view control_socket;
  /// What the lab file does not set keeps the daemon's own default.
  std::string (*config_for)(const Topology& topology, std::size_t node) = nullptr;
  /// The line of the configuration that its output complains of, if any. May be null.
  std::optional<std::size_t> (*rejected_line_in)(std::string_view output) = nullptr;

  // What it can do of what a lab file may ask.
  Duration shortest_timer = 1s;
  bool has_bfd = false;
  rip::Algorithm strongest_algorithm = rip::Algorithm::hmac_sha512;
  /// Empty if it has interface costs.
  std::string_view instead_of_costs;

  /// The nearest that it can do. Daemons count whole seconds.
  RipTimers nearest_timers(const RipTimers& wanted) const;
};

/// What runs a node's IP: our stack, or the kernel's, alone or with a routing daemon.
struct NodeKind {
  std::string_view name;
  bool runs_vnet = false;
  std::optional<RoutingDaemon> daemon;
  /// A host that sees nothing of the machine but its programs, as Kathara's scripts expect.
  bool is_container = false;
  /// In drawings.
  std::string_view colour;
};

const std::vector<NodeKind>& node_kinds();
std::vector<std::string> node_kind_names();
Result<const NodeKind*> parse_node_kind(std::string_view text);
const NodeKind* vnet_kind();
const NodeKind* host_kind();
const NodeKind* container_kind();

}  // namespace vnet
