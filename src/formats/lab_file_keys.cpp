#include "formats/lab_file_keys.hpp"

#include <algorithm>

#include "formats/provisioning_keys.hpp"
#include "link/interface.hpp"
#include "topology/topology.hpp"

namespace vnet {
namespace {

using KeyShape = FileKey::Shape;

ValueInfo boolean_value() { return syntax::boolean().info; }

ValueInfo rate_value() {
  ValueInfo rate = syntax::quantity_info("[kKmMgG]?(bits?(/s)?|bps|b/s)");
  rate.choices = {"none", "unlimited"};
  return rate;
}

FileKey key_for(const Setting& setting) {
  const bool takes_list = setting.field->repeats() || setting.key == "routing";
  return {.name = std::string(setting.key),
          .help = std::string(setting.help),
          .default_text = setting.default_text(),
          .value = setting.field->info(),
          .shape = takes_list ? KeyShape::values : KeyShape::value,
          .page = std::string(setting.page),
          .setting = &setting};
}

FileKey key_for(const Section& section, std::vector<FileKey> members) {
  FileKey table{.name = std::string(section.key),
                .help = fmt::format("{}'s settings", section.title),
                .shape = KeyShape::table,
                .members = std::move(members),
                .page = std::string(section.page)};
  if (section.key == "bfd") {
    table.shape = KeyShape::table_or_switch;
    table.help = "Watch routing neighbours with BFD, which FRR nodes cannot";
    table.default_text = "true; for BIRD false";
  }
  if (section.key == "mixnet") {
    table.shape = KeyShape::table_or_switch;
    table.help = "Join the mixnet";
    table.default_text = "false";
  }
  return table;
}

FileKey irc_key() {
  FileKey irc{.name = "irc",
              .help = "Run srouted and sircd",
              .default_text = "false",
              .shape = KeyShape::table_or_switch,
              .page = "sircd.md"};
  for (const IrcSwitch& one : irc_switches)
    irc.members.push_back({std::string(one.key), std::string(one.help), "false", boolean_value()});
  return irc;
}

/// Those that `[defaults]` takes too.
std::vector<FileKey> common_node_keys() {
  std::vector<FileKey> keys{
      {"kind", "What runs the node's IP", "vnet", syntax::choice_info("KIND", node_kind_names())},
      {"forwarding", "Whether a host or a container forwards; the other kinds always do",
       "false; for a container true", boolean_value()},
      {.name = "machine",
       .help = "One of the file's machines",
       .default_text = "the first",
       .page = "machines.md"},
      {.name = "program",
       .help = "Your own program, built with the library, in place of vnet's node",
       .page = "library.md#in-a-lab"}};
  for (FileKey& key : provisioning_keys()) keys.push_back(std::move(key));
  for (const Section& section : settings_table()) {
    std::vector<FileKey> members;
    for (const Setting& setting : section.settings) {
      if (!setting.key.empty()) members.push_back(key_for(setting));
    }
    if (section.key.empty()) {
      keys.insert(keys.end(), members.begin(), members.end());
    } else {
      keys.push_back(key_for(section, std::move(members)));
    }
  }
  keys.push_back(irc_key());
  return keys;
}

std::vector<FileKey> own_node_keys() {
  std::vector<FileKey> keys = common_node_keys();
  keys.push_back(
      {.name = "routes",
       .help = "Static routes",
       .default_text = "for a host, one to the first router that it is linked to",
       .shape = KeyShape::tables,
       .members = {{.name = "to", .help = "A prefix, or default", .is_required = true},
                   {.name = "via", .help = "A neighbour's name or address", .is_required = true}}});
  keys.push_back({"config",
                  "Text to add to the configuration of BIRD, or of FRR; a line "
                  "that the daemon rejects fails `up`"});
  keys.push_back({.name = "position",
                  .help = "Latitude and longitude in degrees, by which drawings place the node",
                  .shape = KeyShape::values,
                  .page = "topologies.md#maps"});
  return keys;
}

FileKey impairment_key(std::string name, const std::string& help, std::string default_text,
                       ValueInfo value) {
  return {std::move(name), help + "; for each way, or a table by sending node",
          std::move(default_text), std::move(value), KeyShape::value_or_by_name};
}

std::vector<FileKey> link_keys() {
  return {
      {.name = "between",
       .help = fmt::format(
           "One node for a stub network, two for a veth pair, or up to {} for a LAN on a bridge",
           Topology::max_degree),
       .shape = KeyShape::values,
       .is_required = true},
      {"subnet", "A prefix that overlaps no other link's, or none for a link without addresses",
       "10.100.N.0/24 for the Nth link, or the next free one"},
      {.name = "addresses",
       .help = "A table from node to address; it needs the subnet",
       .default_text = "the lowest free ones, in the order of the nodes",
       .shape = KeyShape::values_by_name},
      {.name = "devices",
       .help = "A table from node to the name of its device",
       .default_text = "ethN for a node's Nth link, from 0",
       .shape = KeyShape::values_by_name},
      {.name = "macs",
       .help = "A table from node to its MAC address",
       .default_text = "02:00 and the IP address",
       .shape = KeyShape::values_by_name},
      {"hub", "Every frame goes to every node, even those of STP and LLDP", "false",
       boolean_value()},
      impairment_key("delay", "Up to a minute", "0ms", syntax::duration_info()),
      impairment_key("jitter", "How much the delay varies either way, up to a minute", "0ms",
                     syntax::duration_info()),
      impairment_key("loss", "A percentage", "0%", syntax::quantity_info("%")),
      impairment_key("rate", "From 1kbit to 100gbit; 10Mbps is 10mbit", "no limit", rate_value()),
      {"mtu", "The largest IP packet", std::to_string(Topology::Link{}.mtu),
       syntax::integer_info(min_mtu, Topology::max_mtu)},
      {"cost", "The routing cost at every end, at most 15 for RIP; not on FRR's links", "1",
       syntax::integer_info(1, RouterConfig::max_cost)},
      {"passive", "Routers send nothing there", "false", boolean_value()},
      {"mix_cost", "The mixnet's cost, both ways", "1", syntax::integer_info(0, UINT16_MAX)}};
}

std::vector<FileKey> step_keys() {
  return {{"do", "A command of vnet's"},
          {"within", "Try again until it passes, for this long", "", syntax::duration_info()},
          {"match", "A regular expression that the output must contain"},
          {"fails", "The command is expected to fail", "false", boolean_value()},
          {"wait", "A pause, which is a step of its own", "", syntax::duration_info()}};
}

std::vector<FileKey> machine_keys() {
  return {{.name = "address", .help = "Where the other machines reach it", .is_required = true},
          {"mtu", "The MTU of the network between the machines",
           std::to_string(Topology::Machine{}.mtu),
           syntax::integer_info(Topology::Machine::min_mtu, Topology::max_mtu)},
          {"ssh", "What to give ssh as the host", "its address"},
          {"vnet", "The program there", Topology::Machine{}.program},
          {"sudo", "Run it with sudo", "false", boolean_value()}};
}

FileKey table_key(std::string name, std::string help, KeyShape shape,
                  std::vector<FileKey> members) {
  return {.name = std::move(name),
          .help = std::move(help),
          .shape = shape,
          .members = std::move(members)};
}

FileKey file_keys() {
  FileKey links =
      table_key("links", "The links; each makes its names nodes", KeyShape::tables, link_keys());
  links.is_required = true;
  return table_key(
      "", "A lab file of vnet", KeyShape::table,
      {{"name", "The lab's name", "the file's name"},
       {.name = "offload",
        .help = "Carry large TCP segments whole: faster, but captures show them whole too",
        .default_text = "false",
        .value = boolean_value(),
        .page = "ip.md#offloads"},
       table_key("machines", "For a lab on several machines", KeyShape::tables_by_name,
                 machine_keys()),
       table_key("defaults", "Settings for every node whose kind they suit", KeyShape::table,
                 common_node_keys()),
       table_key("nodes", "The nodes that differ from the defaults", KeyShape::tables_by_name,
                 own_node_keys()),
       std::move(links),
       table_key("steps", "What `vnet run` plays", KeyShape::tables, step_keys())});
}

}  // namespace

const FileKey* FileKey::find(std::string_view member) const {
  const auto found = std::ranges::find(members, member, &FileKey::name);
  return found == members.end() ? nullptr : &*found;
}

const FileKey& FileKey::at(std::string_view member) const {
  if (const FileKey* found = find(member)) return *found;
  throw std::logic_error(fmt::format("a lab file has no key {}", member));
}

std::vector<std::string> FileKey::member_names() const {
  std::vector<std::string> names;
  for (const FileKey& member : members) names.push_back(member.name);
  return names;
}

const FileKey& lab_file_keys() {
  static const FileKey keys = file_keys();
  return keys;
}

}  // namespace vnet
