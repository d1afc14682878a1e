#include "formats/lab_text.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "base/units.hpp"
#include "formats/lab_file_keys.hpp"
#include "formats/link_report.hpp"
#include "formats/toml_text.hpp"

namespace vnet {
namespace {

using toml_text::Entries;

void add_text(Entries& entries, std::string key, std::string_view text) {
  if (!text.empty()) entries.emplace_back(std::move(key), toml_text::string(text));
}

void add_table(Entries& entries, std::string key, const Entries& table) {
  if (!table.empty()) entries.emplace_back(std::move(key), toml_text::inline_table(table));
}

std::string setting_value(const Setting& setting, const std::vector<std::string>& texts) {
  if (setting.is_boolean()) return fmt::to_string(setting.flag_value());
  if (setting.field->repeats()) return toml_text::list_of_strings(texts);
  const std::string& text = texts.back();
  if (const auto words = split(text, ','); setting.key == "routing" && words.size() > 1)
    return toml_text::list_of_strings(std::vector<std::string>(words.begin(), words.end()));
  const auto number = parse_number(text, 0, INT64_MAX);
  return number && std::to_string(*number) == text ? text : toml_text::string(text);
}

void add_settings(Entries& entries, const Topology::Node& node) {
  if (node.settings.has(&IndirectSettings::routes_dynamically))
    add_text(entries, "routing", "static");
  const Arguments options = node.settings.to_options();
  for (const Section& section : settings_table()) {
    Entries table;
    for (const Setting& setting : section.settings) {
      const auto given = options.values().find(std::string(setting.flag));
      if (setting.key.empty() || given == options.values().end()) continue;
      (section.key.empty() ? entries : table)
          .emplace_back(setting.key, setting_value(setting, given->second));
    }
    add_table(entries, std::string(section.key), table);
    // A table switches it on too.
    const bool has_bfd = !node.settings.has(&IndirectSettings::uses_bfd);
    if (section.key == "bfd" && table.empty() && !node.is_host() && has_bfd != node.runs_vnet())
      entries.emplace_back("bfd", fmt::to_string(has_bfd));
  }
}

std::string irc_value(const IrcSettings& irc) {
  Entries switches;
  for (const IrcSwitch& one : irc_switches) {
    if (irc.*one.member) switches.emplace_back(one.key, "true");
  }
  return switches.empty() ? "true" : toml_text::inline_table(switches);
}

std::string routes_value(const Topology::Node& node) {
  std::vector<std::string> routes;
  for (const StaticRoute& route : node.routes) {
    Entries entries;
    add_text(entries, "to", route.prefix == Prefix{} ? "default" : route.prefix.to_string());
    add_text(entries, "via", route.gateway.to_string());
    routes.push_back(toml_text::inline_table(entries));
  }
  return toml_text::list(routes);
}

void add_provisioning(Entries& entries, const Provisioning& given) {
  const auto add_list = [&](const char* key, const std::vector<std::string>& texts) {
    if (!texts.empty()) entries.emplace_back(key, toml_text::list_of_strings(texts));
  };
  const auto add_scripts = [&](const char* key, const std::vector<Script>& scripts) {
    std::vector<std::string> texts;
    for (const Script& script : scripts) texts.push_back(script.text);
    add_list(key, texts);
  };
  add_text(entries, "hostlab", given.host_lab);
  add_text(entries, "files", given.files);
  add_list("sysctl", given.sysctls);
  add_list("env", given.environment);
  add_list("after", given.after);
  add_scripts("startup", given.startup);
  add_scripts("shutdown", given.shutdown);
}

Entries node_entries(const Topology& topology, const Topology::Node& node) {
  Entries entries;
  if (node.kind != vnet_kind()) add_text(entries, "kind", node.kind->name);
  if (node.is_host() && node.forwards != node.is_container())
    entries.emplace_back("forwarding", fmt::to_string(node.forwards));
  if (!topology.machines.empty())
    add_text(entries, "machine", topology.machines[node.machine].name);
  add_text(entries, "program", node.program);
  add_settings(entries, node);
  if (node.irc) entries.emplace_back("irc", irc_value(*node.irc));
  // Without the key, a host would get a default route.
  if (!node.routes.empty() || node.is_host()) entries.emplace_back("routes", routes_value(node));
  add_text(entries, "config", node.daemon_config);
  add_provisioning(entries, node.provisioning);
  if (const auto& at = node.position)
    entries.emplace_back("position", fmt::format("[{}, {}]", at->latitude, at->longitude));
  return entries;
}

/// Takes out what all nodes have in common, if `[defaults]` can hold it.
Entries take_defaults(std::vector<Entries>& nodes) {
  Entries defaults;
  for (const auto& entry : nodes.front()) {
    const auto has_it = [&](const Entries& own) { return std::ranges::count(own, entry) > 0; };
    if (lab_file_keys().at("defaults").find(entry.first) != nullptr &&
        std::ranges::all_of(nodes, has_it))
      defaults.push_back(entry);
  }
  for (Entries& own : nodes)
    std::erase_if(own, [&](const auto& entry) { return std::ranges::count(defaults, entry) > 0; });
  return defaults;
}

/// The keys of a link that its nodes keep as settings of their devices.
class DeviceKeys {
 public:
  explicit DeviceKeys(const Topology& topology) {
    const std::map<const Setting*, std::string> keys{
        {&setting_for(&RouterConfig::costs), "cost"},
        {&setting_for(&rip::Config::costs), "cost"},
        {&setting_for(&RouterConfig::passive), "passive"},
        {&setting_for(&rip::Config::passive), "passive"},
        {&setting_for(&mixnet::Config::costs), "mix_cost"}};
    for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
      const Arguments options = topology.nodes[node].settings.to_options();
      for (const auto& [flag, texts] : options.values()) {
        const auto key = keys.find(find_setting(flag));
        if (key == keys.end()) continue;
        for (const std::string& text : texts) {
          const auto [device, value] = split_once(text, '=');
          by_device_[{node, std::string(device)}][key->second] = value.value_or("true");
        }
      }
    }
  }

  void add_to(Entries& entries, const Topology::Link& link) const {
    Values values;
    for (const Topology::End& end : link.ends) {
      if (const auto own = by_device_.find({end.node, end.device}); own != by_device_.end())
        values.insert(own->second.begin(), own->second.end());
    }
    entries.insert(entries.end(), values.begin(), values.end());
  }

 private:
  using Values = std::map<std::string, std::string>;
  std::map<std::pair<std::size_t, std::string>, Values> by_device_;
};

/// Whether the reader would choose these addresses by itself.
bool has_lowest_addresses(const Topology::Link& link) {
  const Topology::Subnet subnet = link.subnet();
  if (!subnet) return true;
  std::uint32_t next = subnet->network().bits() + (subnet->has_host(subnet->network()) ? 0 : 1);
  return std::ranges::all_of(link.ends, [&](const Topology::End& end) {
    return end.required_address().address == Ipv4Address{next++};
  });
}

void add_impairment(Entries& entries, const Topology& topology, const Topology::Link& link) {
  using Member = std::string ImpairmentText::*;
  for (const auto& [key, member] :
       std::initializer_list<std::pair<const char*, Member>>{{"delay", &ImpairmentText::delay},
                                                             {"jitter", &ImpairmentText::jitter},
                                                             {"loss", &ImpairmentText::loss},
                                                             {"rate", &ImpairmentText::rate}}) {
    const std::string none = ImpairmentText::of({}).*member;
    const std::string common = ImpairmentText::of(link.impairment).*member;
    Entries by_sender;
    bool is_common = true;
    for (const Topology::End& end : link.ends) {
      const std::string own = ImpairmentText::of(link.sent_by(end.node)).*member;
      if (own != none) add_text(by_sender, topology.nodes[end.node].name, own);
      is_common = is_common && own == common;
    }
    if (!is_common) {
      add_table(entries, key, by_sender);
    } else if (common != none) {
      add_text(entries, key, common);
    }
  }
}

/// `degrees` counts each node's links so far.
Entries link_entries(const Topology& topology, const Topology::Link& link,
                     std::vector<std::size_t>& degrees) {
  std::vector<std::string> names;
  Entries addresses;
  Entries devices;
  Entries macs;
  for (const Topology::End& end : link.ends) {
    const std::string& name = names.emplace_back(topology.nodes[end.node].name);
    if (end.address) {
      add_text(
          addresses, name,
          link.has_host_addresses() ? end.address->to_string() : end.address->address.to_string());
    }
    if (end.device != fmt::format("eth{}", degrees[end.node]++))
      add_text(devices, name, end.device);
    if (end.chosen_mac) add_text(macs, name, end.chosen_mac->to_string());
  }
  Entries entries{{"between", toml_text::list_of_strings(names)}};
  const bool has_subnet = link.is_stub() || !link.has_host_addresses();
  if (has_subnet) add_text(entries, "subnet", link.subnet_text());
  if (!has_subnet || !has_lowest_addresses(link)) add_table(entries, "addresses", addresses);
  add_table(entries, "devices", devices);
  add_table(entries, "macs", macs);
  if (link.is_hub) entries.emplace_back("hub", "true");
  add_impairment(entries, topology, link);
  if (link.mtu != Topology::Link{}.mtu) entries.emplace_back("mtu", std::to_string(link.mtu));
  return entries;
}

Entries machine_entries(const Topology::Machine& machine) {
  const Topology::Machine usual;
  Entries entries;
  add_text(entries, "address", machine.address.to_string());
  if (machine.mtu != usual.mtu) entries.emplace_back("mtu", std::to_string(machine.mtu));
  if (machine.ssh != machine.address.to_string()) add_text(entries, "ssh", machine.ssh);
  if (machine.program != usual.program) add_text(entries, "vnet", machine.program);
  if (machine.uses_sudo) entries.emplace_back("sudo", "true");
  return entries;
}

Entries step_entries(const Topology::Step& step) {
  Entries entries;
  // The reader takes one "vnet" off the front.
  add_text(entries, "do", (step.command.starts_with("vnet ") ? "vnet " : "") + step.command);
  if (step.command.empty()) add_text(entries, "wait", format_duration(step.wait));
  if (step.within) add_text(entries, "within", format_duration(*step.within));
  if (step.match) entries.emplace_back("match", toml_text::string(*step.match));
  if (step.fails) entries.emplace_back("fails", "true");
  return entries;
}

}  // namespace

std::string lab_text_of(const Topology& topology) {
  std::vector<std::string> blocks;
  const auto add_block = [&](const std::string& heading, const Entries& entries) {
    if (!entries.empty()) blocks.push_back(heading + toml_text::lines(entries));
  };
  Entries top;
  if (!topology.name.empty()) add_text(top, "name", topology.name);
  if (topology.offload) top.emplace_back("offload", "true");
  add_block("", top);

  Entries machines;
  for (const Topology::Machine& machine : topology.machines)
    add_table(machines, machine.name, machine_entries(machine));
  add_block("[machines]\n", machines);

  // Every node is listed, since that keeps their order.
  std::vector<Entries> tables;
  for (const Topology::Node& node : topology.nodes) tables.push_back(node_entries(topology, node));
  add_block("[defaults]\n", take_defaults(tables));
  Entries nodes;
  for (const Topology::Node& node : topology.nodes)
    nodes.emplace_back(node.name, toml_text::inline_table(tables[nodes.size()]));
  add_block("[nodes]\n", nodes);

  const DeviceKeys device_keys(topology);
  std::vector<std::size_t> degrees(topology.nodes.size());
  for (const Topology::Link& link : topology.links) {
    Entries entries = link_entries(topology, link, degrees);
    device_keys.add_to(entries, link);
    add_block("[[links]]\n", entries);
  }
  for (const Topology::Step& step : topology.steps) add_block("[[steps]]\n", step_entries(step));
  return join(blocks, "\n");
}

}  // namespace vnet
