#include "lab/daemons/config_file.hpp"

#include "lab/rootfs/file_copy.hpp"

namespace vnet {

DaemonConfig install_daemon_config(const NodeRoot& root, const Topology& topology,
                                   std::size_t node) {
  const Topology::Node& router = topology.nodes[node];
  const RoutingDaemon& daemon = *router.daemon();
  const std::filesystem::path file = root.path_of(daemon.user_config_files.front());
  const std::string generated = daemon.config_for(topology, node);
  if (auto text = text_of_regular_file(file)) return {*text, *text == generated};
  if (!router.provisioning.has_daemon_config) {
    put_file(file, generated);
    return {generated, true};
  }
  // In another place, or as one file for each of FRR's daemons.
  std::string joined;
  for (const std::string_view part : daemon.user_config_files) {
    if (const auto text = text_of_regular_file(root.path_of(part))) joined += *text + '\n';
  }
  if (joined.empty()) {
    throw Error("{} cannot read its {}; a link among its files must lead to a path on the node",
                router.name, daemon.user_config_files.front());
  }
  put_file(file, joined);
  return {joined};
}

}  // namespace vnet
