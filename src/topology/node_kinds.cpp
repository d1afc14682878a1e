#include "topology/node_kinds.hpp"

#include <algorithm>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "topology/daemon_config.hpp"
#include "topology/frr_daemons.hpp"

namespace vnet {
namespace {

std::vector<std::string> frr_config_files() {
  std::vector<std::string> files{"/etc/frr/frr.conf"};
  for (const FrrDaemon& daemon : frr_daemons())
    files.push_back(fmt::format("/etc/frr/{}.conf", daemon.name));
  return files;
}

}  // namespace

const std::vector<NodeKind>& node_kinds() {
  static const std::vector<NodeKind> kinds{
      {.name = "vnet", .runs_vnet = true, .colour = "#cfe2ff"},
      {.name = "host", .colour = "#eeeeee"},
      {.name = "bird",
       .daemon = RoutingDaemon{.title = "BIRD",
                               .package = "bird2",
                               .command = {"bird", "-f", "-c", "/etc/bird/bird.conf", "-s",
                                           "/run/bird/bird.ctl"},
                               .user_config_files = {"/etc/bird/bird.conf", "/etc/bird.conf"},
                               .config_file = "bird.conf",
                               .control_socket = "bird.ctl",
                               .config_for = bird_config,
                               .rejected_line_in = bird_rejected_line,
                               .has_bfd = true},
       .colour = "#ffe5b4"},
      {.name = "frr",
       .daemon = RoutingDaemon{.title = "FRR",
                               .package = "frr",
                               .start = RoutingDaemon::Start::frr_suite,
                               .command = {"ripd"},
                               .user_config_files = frr_config_files(),
                               .config_file = "lab.conf",
                               .control_socket = "zebra.vty",
                               .config_for = frr_config,
                               .shortest_timer = 5s,
                               .strongest_algorithm = rip::Algorithm::md5,
                               .instead_of_costs = "give it an offset-list with config"},
       .colour = "#d4edda"},
      {.name = "container", .is_container = true, .colour = "#e8dff5"},
  };
  return kinds;
}

std::vector<std::string> node_kind_names() {
  std::vector<std::string> names;
  for (const NodeKind& kind : node_kinds()) names.emplace_back(kind.name);
  return names;
}

Result<const NodeKind*> parse_node_kind(std::string_view text) {
  const auto kind = std::ranges::find(node_kinds(), lowercase(text), &NodeKind::name);
  if (kind != node_kinds().end()) return &*kind;
  return failure("{} is not a kind of node; {}", quote(text), suggestion(text, node_kind_names()));
}

const NodeKind* vnet_kind() { return parse_node_kind("vnet").value(); }
const NodeKind* host_kind() { return parse_node_kind("host").value(); }
const NodeKind* container_kind() { return parse_node_kind("container").value(); }

RipTimers RoutingDaemon::nearest_timers(const RipTimers& wanted) const {
  const auto whole = [](Duration timer, Duration least) {
    return std::max<Duration>(std::chrono::ceil<std::chrono::seconds>(timer), least);
  };
  return {whole(wanted.update, shortest_timer), whole(wanted.timeout, 3 * shortest_timer),
          whole(wanted.garbage, shortest_timer)};
}

}  // namespace vnet
