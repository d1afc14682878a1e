#include "formats/lab_devices.hpp"

#include <algorithm>
#include <map>

#include "base/text.hpp"

namespace vnet {
namespace {

/// The values of a table by node, such as `devices`, each with its node's end.
std::vector<std::pair<Topology::End*, const TomlValue*>> given_for_ends(const Topology& topology,
                                                                        Topology::Link& link,
                                                                        const TomlValue& table,
                                                                        std::string_view key) {
  std::vector<std::pair<Topology::End*, const TomlValue*>> given;
  const TomlValue* by_node = table.find(key);
  if (by_node == nullptr) return given;
  for (const TomlValue& value : by_node->members())
    given.emplace_back(&end_for_key(topology, link, value), &value);
  return given;
}

}  // namespace

Topology::End& end_for_key(const Topology& topology, Topology::Link& link, const TomlValue& value) {
  const std::string key = lowercase(value.key());
  const auto end = std::ranges::find(link.ends, key, [&](const Topology::End& one) {
    return lowercase(topology.nodes[one.node].name);
  });
  if (end == link.ends.end())
    value.fail("{} is not on this link; add it to between", quote(value.key()));
  return *end;
}

void assign_device_names(Topology& topology, std::span<const TomlValue> link_tables) {
  std::map<const Topology::End*, const TomlValue*> chosen;
  for (std::size_t link = 0; link < link_tables.size(); ++link) {
    for (const auto& [end, value] :
         given_for_ends(topology, topology.links[link], link_tables[link], "devices")) {
      end->device = trim(value->text());
      value->require(check_device_name(end->device));
      if (!chosen.emplace(end, value).second) value->fail("{} is given twice", value->key());
    }
  }
  if (chosen.empty()) return;

  // Letter case does not tell them apart, since DEVICE.NODE is a host name.
  using Place = std::pair<const Topology::Link*, const Topology::End*>;
  std::map<std::pair<std::size_t, std::string>, Place> taken;
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      const auto [entry, is_new] =
          taken.try_emplace({end.node, lowercase(end.device)}, &link, &end);
      if (is_new) continue;
      const auto [earlier_link, earlier_end] = entry->second;
      const bool is_chosen = chosen.contains(&end);
      chosen.at(is_chosen ? &end : earlier_end)
          ->fail("{} is the device of {} for the link on line {} too; give one another name",
                 end.device, topology.nodes[end.node].name,
                 is_chosen ? earlier_link->line : link.line);
    }
  }
}

void assign_macs(Topology& topology, std::span<const TomlValue> link_tables) {
  for (std::size_t index = 0; index < link_tables.size(); ++index) {
    Topology::Link& link = topology.links[index];
    const auto given = given_for_ends(topology, link, link_tables[index], "macs");
    for (const auto& [end, value] : given) {
      if (end->chosen_mac) value->fail("{} is given twice", value->key());
      end->chosen_mac = value->require(parse_station_mac(trim(value->text())));
    }
    for (const auto& [end, value] : given) {
      for (const Topology::End& other : link.ends) {
        if (&other == end || other.mac() != end->mac()) continue;
        value->fail("{} is the MAC address of {} on this link too", end->mac(),
                    topology.nodes[other.node].name);
      }
    }
  }
}

}  // namespace vnet
