#include "formats/machines_format.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "base/units.hpp"
#include "formats/lab_file_keys.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

constexpr std::size_t max_machines = 64;

/// These words go to ssh, which hands the program's to a shell.
std::string plain_word(const TomlValue& value, std::string_view also_allowed) {
  const std::string_view word = trim(value.text());
  const auto is_plain = [&](char c) {
    return is_plain_name(std::string{'a', c}) || also_allowed.find(c) != std::string_view::npos;
  };
  if (word.empty() || word.starts_with('-') || !std::ranges::all_of(word, is_plain))
    value.fail("{} may have only letters, digits and any of _-.{}, and cannot start with -",
               value.key(), also_allowed);
  return std::string(word);
}

Topology::Machine read_machine(const TomlValue& table) {
  if (const auto checked = check_name(table.key()); !checked) table.fail("{}", checked.error());
  table.allow_only(lab_file_keys().at("machines").member_names());
  const TomlValue* address = table.find("address");
  if (address == nullptr)
    table.fail("the machine {} needs an address, at which the others reach it", table.key());
  Topology::Machine machine{table.key(),
                            address->require(Ipv4Address::parse(trim(address->text())))};
  if (!machine.address.is_unicast()) address->fail("{} is not a unicast address", machine.address);
  machine.line = table.line();
  machine.ssh = machine.address.to_string();
  if (const TomlValue* mtu = table.find("mtu"))
    machine.mtu = mtu->require(
        parse_number(trim(mtu->text()), Topology::Machine::min_mtu, Topology::max_mtu));
  if (const TomlValue* ssh = table.find("ssh")) machine.ssh = plain_word(*ssh, "@:/");
  if (const TomlValue* program = table.find("vnet")) machine.program = plain_word(*program, "/~+");
  if (const TomlValue* sudo = table.find("sudo")) machine.uses_sudo = sudo->boolean();
  return machine;
}

}  // namespace

std::vector<Topology::Machine> read_machines(const TomlValue& table) {
  std::vector<Topology::Machine> machines;
  for (const TomlValue& entry : table.members()) {
    if (machines.size() == max_machines)
      entry.fail("more than the limit of {} machines", max_machines);
    const Topology::Machine machine = read_machine(entry);
    for (const Topology::Machine& other : machines) {
      if (other.address == machine.address || lowercase(other.name) == lowercase(machine.name))
        entry.fail("{} has the name or the address of {}", machine.name, other.name);
    }
    machines.push_back(machine);
  }
  return machines;
}

void spread_over_machines(Topology& topology, const std::string& path) {
  const TextFile file = Arguments::require("--ssh", TextFile::read(path));
  const TomlValue root = TomlValue::parse(file);
  if (const TomlValue* table = root.find("machines")) topology.machines = read_machines(*table);
  if (topology.machines.empty()) root.fail("there are no [machines]");
  for (std::size_t node = 0; node < topology.nodes.size(); ++node)
    topology.nodes[node].machine = node % topology.machines.size();
  for (Topology::Link& link : topology.links)
    link.mtu = std::min(link.mtu, largest_mtu_of(topology, link));
}

}  // namespace vnet
