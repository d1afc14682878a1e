#include "topology/machines.hpp"

#include <algorithm>
#include <filesystem>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace vnet {
namespace {

/// Outer IPv4, UDP and VXLAN headers, and the inner Ethernet header (RFC 7348 section 5).
constexpr std::size_t tunnel_overhead = 20 + 8 + 8 + 14;

void use_keys_in(const std::filesystem::path& folder, Topology& topology) {
  for (Topology::Node& node : topology.nodes) {
    const auto address = node.mixnet_address();
    if (!address) continue;
    node.settings
        .set(&ProcessConfig::mix_key_file, folder / onion::key_file_name(number_of(*address)))
        .set(&ProcessConfig::mix_directory_files, folder / onion::directory_file_name);
  }
}

}  // namespace

Result<std::size_t> machine_named(const Topology& topology, std::string_view name) {
  std::vector<std::string> names;
  for (const Topology::Machine& machine : topology.machines) {
    if (lowercase(machine.name) == lowercase(name)) return names.size();
    names.push_back(machine.name);
  }
  if (names.empty()) return failure("the file has no [machines]");
  return failure("there is no machine {}; {}", quote(name), suggestion(name, names));
}

void choose_partition(Topology& topology, const Arguments& arguments, std::uint64_t owner) {
  Topology::Partition& share = topology.partition;
  share.is_controller = arguments.has("--ssh");
  if (share.is_controller && arguments.has("--machine"))
    throw Error("give either --machine or --ssh");
  if (share.is_controller && topology.machines.empty())
    throw Error("--ssh: {} has no [machines]", topology.file);
  if (share.is_controller && arguments.has("--keys"))
    throw Error("--keys does not go with --ssh, which hands out new keys");
  if (!share.is_controller && arguments.has("--ssh-config"))
    throw Error("--ssh-config goes with --ssh");
  if (share.is_controller) share.owner = fmt::format("{:016x}", owner);
  if (arguments.has("--ssh-config"))
    share.ssh_config = std::filesystem::absolute(arguments.text("--ssh-config"));
  if (arguments.has("--machine"))
    share.machine =
        Arguments::require("--machine", machine_named(topology, arguments.text("--machine")));
  if (arguments.has("--keys"))
    use_keys_in(std::filesystem::absolute(arguments.text("--keys")), topology);
  if (topology.is_all_here() && !topology.machines.empty())
    topology.warnings.emplace_back(
        "without --machine or --ssh, every machine's nodes run on this one");
}

std::size_t largest_mtu_of(const Topology& topology, const Topology::Link& link) {
  const std::set<std::size_t> machines = topology.machines_of(link);
  std::size_t largest = Topology::max_mtu;
  for (const std::size_t machine : machines) {
    if (machines.size() > 1)
      largest = std::min(largest, topology.machines[machine].mtu - tunnel_overhead);
  }
  return largest;
}

std::uint32_t tunnel_id_of(const Topology& topology, std::size_t link) {
  std::uint32_t hash = 2166136261;  // FNV-1a
  const auto add = [&](std::string_view text) {
    for (const std::uint8_t byte : bytes_of(text)) hash = (hash ^ byte) * 16777619;
  };
  add(topology.partition.owner);
  for (const Topology::Node& node : topology.nodes) add(lowercase(node.name));
  return (hash % 1023 + 1) * std::uint32_t{Topology::max_links} + static_cast<std::uint32_t>(link);
}

}  // namespace vnet
