// The work behind makeVNet and removeVNet.

#include "base/text.hpp"
#include "cli/verbs.hpp"
#include "formats/reader.hpp"
#include "lab/named_network.hpp"
#include "system/privilege.hpp"

namespace vnet {
namespace {

Topology read_for_building(const Invocation& call) {
  Topology topology = read_topology(call.arguments().text("FILE"));
  require_capabilities("this command", {Capability::sys_admin, Capability::net_admin});
  return topology;
}

ExitStatus make(const Invocation& call) {
  const Topology topology = read_for_building(call);
  named_network::create(topology);
  if (!call.arguments().has("--verbose")) return ExitStatus::success;
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      call.say("{}: {} is {}", topology.nodes[end.node].name, end.device, end.required_address());
    }
  }
  return ExitStatus::success;
}

ExitStatus remove(const Invocation& call) {
  const std::size_t removed = named_network::remove(read_for_building(call));
  if (call.arguments().has("--verbose")) call.say("removed {}", counted(removed, "namespace"));
  return ExitStatus::success;
}

std::vector<Parameter> netns_parameters() {
  return {positional("FILE", "A makeVNet file, or - for standard input"),
          flag("--verbose", "Say what was done")};
}

}  // namespace

Command netns_make_command() {
  return {"netns make", "Build a file's namespaces and links (makeVNet)", netns_parameters(), make};
}

Command netns_remove_command() {
  return {"netns remove", "Remove them again (removeVNet)", netns_parameters(), remove};
}

}  // namespace vnet
