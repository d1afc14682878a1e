#include "formats/lab_format.hpp"

#include <algorithm>
#include <map>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "formats/key_places.hpp"
#include "formats/lab_addresses.hpp"
#include "formats/lab_devices.hpp"
#include "formats/lab_file_keys.hpp"
#include "formats/machines_format.hpp"
#include "formats/node_tables.hpp"
#include "link/interface.hpp"
#include "mixnet/packet.hpp"
#include "topology/lab.hpp"
#include "topology/machines.hpp"
#include "topology/startup_order.hpp"

namespace vnet {
namespace {

std::vector<TomlValue> items_under(const TomlValue& table, std::string_view key) {
  const TomlValue* list = table.find(key);
  return list == nullptr ? std::vector<TomlValue>{} : list->items();
}

Topology::Step read_step(const TomlValue& table) {
  table.allow_only(lab_file_keys().at("steps").member_names());
  Topology::Step step{.line = table.line()};
  if (const TomlValue* wait = table.find("wait")) {
    if (table.members().size() > 1) wait->fail("wait is a step of its own; start a new [[steps]]");
    step.wait = wait->require(parse_duration(trim(wait->text())));
    return step;
  }
  if (const TomlValue* command = table.find("do")) {
    step.command = trim(command->text());
    step.line = command->line();
    if (step.command.starts_with("vnet ")) step.command = trim(step.command.substr(5));
  }
  if (step.command.empty()) table.fail(R"(a step needs do = "COMMAND" or wait = "TIME")");
  if (const TomlValue* within = table.find("within")) {
    step.within = within->require(parse_duration(trim(within->text())));
  }
  if (const TomlValue* match = table.find("match")) step.match = match->text();
  if (const TomlValue* fails = table.find("fails")) step.fails = fails->boolean();
  return step;
}

Position read_position(const TomlValue& value) {
  const std::vector<TomlValue> degrees = value.items();
  if (degrees.size() != 2) value.fail("position is a latitude and a longitude, like [48.2, 16.4]");
  return value.require(Position::parse(degrees[0].text(), degrees[1].text()));
}

/// Names such as r1 and r2, or hostA and hostB, are alike on purpose.
bool looks_like_slip(std::string_view name, std::string_view other) {
  const auto stem = [](std::string_view text) {
    return lowercase(text.substr(0, std::min(text.find_first_of("0123456789"), text.size() - 1)));
  };
  return name.size() > 3 && stem(name) != stem(other) && typing_distance(name, other) == 1;
}

class LabReader {
 public:
  explicit LabReader(const TextFile& file) : file_(file), root_(TomlValue::parse(file)) {}

  Topology read() {
    key_places::refuse_misplaced(root_);
    root_.allow_only(lab_file_keys().member_names());
    topology_.file = file_.name;
    if (const TomlValue* name = root_.find("name")) {
      name->require(check_name(name->text()));
      topology_.name = name->text();
    }
    if (const TomlValue* offload = root_.find("offload")) topology_.offload = offload->boolean();
    if (const TomlValue* machines = root_.find("machines"))
      topology_.machines = read_machines(*machines);
    if (const TomlValue* nodes = root_.find("nodes")) {
      for (const TomlValue& table : nodes->members()) declare(table);
    }
    const std::vector<TomlValue> links = items_under(root_, "links");
    if (links.empty()) root_.fail(R"(there are no links; add [[links]] and between = ["a", "b"])");
    for (const TomlValue& table : links) read_link(table);
    look_for_misspelt_nodes();
    assign_device_names(topology_, links);

    std::vector<NodeTables> nodes;
    for (std::size_t node = 0; node < topology_.nodes.size(); ++node) {
      nodes.emplace_back(root_.find("defaults"), tables_[node])
          .apply_to(topology_.nodes[node], topology_);
    }
    if (const auto stuck = node_waiting_for_ever(topology_)) {
      const Topology::Node& node = topology_.nodes[*stuck];
      throw Error(
          "{}", file_.describe(node.line, node.name + " waits for nodes that wait for each other"));
    }
    assign_addresses(topology_, links);
    assign_macs(topology_, links);
    join_mixnet(nodes);
    for (std::size_t link = 0; link < links.size(); ++link) read_link_settings(link, links[link]);
    for (std::size_t node = 0; node < topology_.nodes.size(); ++node) {
      assign_routes(topology_, node, links_[node],
                    tables_[node] == nullptr ? nullptr : tables_[node]->find("routes"));
      require_address_for_irc(node);
      nodes[node].check(topology_.nodes[node].settings);
      warn_once(nodes[node].warning(topology_.nodes[node].settings));
    }
    for (const TomlValue& table : items_under(root_, "steps"))
      topology_.steps.push_back(read_step(table));
    return std::move(topology_);
  }

 private:
  /// What [defaults] causes would be said for each node.
  void warn_once(const std::optional<std::string>& warning) {
    if (warning && std::ranges::count(topology_.warnings, *warning) == 0)
      topology_.warnings.push_back(*warning);
  }

  std::size_t add_node(std::string_view name, const TomlValue& where) {
    if (const auto checked = check_name(name); !checked) where.fail("{}", checked.error());
    if (Ipv4Address::parse(name)) where.fail("{} is an address; give the node a name", name);
    const auto [entry, is_new] = by_name_.try_emplace(lowercase(name), topology_.nodes.size());
    if (!is_new) return entry->second;
    if (entry->second == Topology::max_nodes)
      where.fail("more than the limit of {} nodes", Topology::max_nodes);
    topology_.nodes.push_back({.name = std::string(name), .line = where.line()});
    tables_.push_back(nullptr);
    links_.emplace_back();
    return entry->second;
  }

  void declare(const TomlValue& table) {
    const std::size_t node = add_node(table.key(), table);
    if (tables_[node] != nullptr) {
      table.fail("{} is described on line {} already; letter case does not tell names apart",
                 table.key(), tables_[node]->line());
    }
    tables_[node] = &table;
    if (const TomlValue* position = table.find("position"))
      topology_.nodes[node].position = read_position(*position);
  }

  void read_link(const TomlValue& table) {
    table.allow_only(link_keys_);
    if (topology_.links.size() == Topology::max_links)
      table.fail("more than the limit of {} links", Topology::max_links);
    const std::vector<TomlValue> names = items_under(table, "between");
    if (names.empty() || names.size() > Topology::max_degree) {
      (names.empty() ? table : names[0])
          .fail(R"(a link has 1 to {} nodes, as in between = ["a", "b"])", Topology::max_degree);
    }
    Topology::Link link{.line = table.line()};
    for (const TomlValue& name : names) {
      const std::size_t node = add_node(trim(name.text()), name);
      if (link.end_at(node) != nullptr) name.fail("{} is on this link twice", name.text());
      if (links_[node].size() == Topology::max_degree) {
        name.fail("{} is on more than the limit of {} links", name.text(), Topology::max_degree);
      }
      link.ends.push_back({node, fmt::format("eth{}", links_[node].size())});
      links_[node].push_back(topology_.links.size());
    }
    topology_.links.push_back(std::move(link));
  }

  /// A link makes any name a node, so a slip shows only as a node that is left out or left over.
  void look_for_misspelt_nodes() {
    const std::vector<Topology::Node>& nodes = topology_.nodes;
    std::vector<std::size_t> strays;
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      if (tables_[node] == nullptr && links_[node].size() == 1) strays.push_back(node);
    }
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      if (!links_[node].empty()) continue;
      const auto distance = [&](std::size_t other) {
        return typing_distance(nodes[node].name, nodes[other].name);
      };
      const auto near = std::ranges::min_element(strays, {}, distance);
      if (near == strays.end() || distance(*near) > 1 + nodes[node].name.size() / 4) {
        tables_[node]->fail("{} is on no link; add it to one, or remove it", nodes[node].name);
      }
      tables_[node]->fail("{} is on no link; is {} on line {} a misspelling of it?",
                          nodes[node].name, quote(nodes[*near].name), nodes[*near].line);
    }
    for (const std::size_t stray : strays) {
      if (nodes.size() == 1 || !topology_.links[links_[stray].front()].is_stub()) continue;
      topology_.warnings.push_back(file_.describe(
          nodes[stray].line, fmt::format("{} is named only on this stub, so it has no neighbour",
                                         quote(nodes[stray].name))));
    }
    constexpr std::size_t most_compared = 256;  // larger files are not typed by hand
    if (nodes.size() > most_compared) return;
    for (const std::size_t stray : strays) {
      for (std::size_t node = 0; node < nodes.size(); ++node) {
        if (std::ranges::binary_search(strays, node) ||
            !looks_like_slip(nodes[stray].name, nodes[node].name))
          continue;
        topology_.warnings.push_back(file_.describe(
            nodes[stray].line, fmt::format("{} is named only here; did you mean {}?",
                                           quote(nodes[stray].name), quote(nodes[node].name))));
        break;
      }
    }
  }

  void read_impairment(Topology::Link& link, const TomlValue& table) const {
    LinkChange change;
    for (const char* name : impairment_names) {
      const auto read = [name](const TomlValue& value, LinkChange::ImpairmentValues& values) {
        const std::string_view text = trim(value.text());
        if (const auto outcome = Impairment().set(name, text); !outcome)
          value.fail("{}: {}", name, outcome.error());
        if (!values.emplace(name, text).second) value.fail("{} is given twice", value.key());
      };
      const TomlValue* given = table.find(name);
      if (given == nullptr) continue;
      if (!given->is_table()) {
        read(*given, change.impairment);
        continue;
      }
      for (const TomlValue& own : given->members())
        read(own, change.one_way[end_for_key(topology_, link, own).node]);
    }
    LinkState state = change.applied_to(link, {});
    link.impairment = state.impairment;
    link.one_way = std::move(state.one_way);
  }

  void read_link_settings(std::size_t index, const TomlValue& table) {
    Topology::Link& link = topology_.links[index];
    read_impairment(link, table);
    if (const TomlValue* hub = table.find("hub")) link.is_hub = hub->boolean();
    const std::size_t largest = largest_mtu_of(topology_, link);
    link.mtu = std::min(link.mtu, largest);
    if (const TomlValue* mtu = table.find("mtu")) {
      link.mtu = mtu->require(parse_number(trim(mtu->text()), min_mtu, Topology::max_mtu));
      if (link.mtu > largest)
        mtu->fail("VXLAN leaves an MTU of {} between these machines; raise theirs first", largest);
    }
    read_routing_settings(link, table);
    if (const TomlValue* cost = table.find("mix_cost")) {
      const auto number = cost->require(parse_number(trim(cost->text()), 0, UINT16_MAX));
      for (const Topology::End& end : link.ends) {
        Topology::Node& node = topology_.nodes[end.node];
        if (node.runs_mixnet())
          node.settings.set(&mixnet::Config::costs,
                            {end.device, static_cast<std::uint16_t>(number)});
      }
    }
  }

  void read_routing_settings(const Topology::Link& link, const TomlValue& table) {
    const TomlValue* cost = table.find("cost");
    const TomlValue* passive = table.find("passive");
    for (const Topology::End& end : link.ends) {
      Topology::Node& node = topology_.nodes[end.node];
      if (node.is_host()) continue;
      if (passive != nullptr && passive->boolean()) node.settings.set_passive(end.device);
      if (cost == nullptr) continue;
      const auto number = cost->require(
          parse_number(trim(cost->text()), 1, node.settings.routing_limits().max_cost));
      if (const RoutingDaemon* daemon = node.daemon();
          daemon != nullptr && !daemon->instead_of_costs.empty()) {
        if (number == 1) continue;
        cost->fail("{} has no interface costs; leave this out, and {}", daemon->title,
                   daemon->instead_of_costs);
      }
      node.settings.set_link_cost(end.device, static_cast<std::uint32_t>(number));
    }
  }

  /// A node without an address of its own gets the lowest free one from 1.
  void join_mixnet(const std::vector<NodeTables>& tables) {
    std::map<std::uint16_t, std::size_t> owners;
    for (std::size_t index = 0; index < tables.size(); ++index) {
      if (!tables[index].wants_mixnet()) continue;
      Topology::Node& node = topology_.nodes[index];
      tables[index].apply_mixnet_to(node, std::bind_front(&LabReader::first_address_of, this));
      const auto address = node.mixnet_address();
      if (!address) continue;
      if (const auto [owner, is_new] = owners.try_emplace(number_of(*address), index); !is_new) {
        tables[index].mixnet_address()->fail(
            "{} and {} both have the mixnet address {}; leave it out to have one chosen",
            topology_.nodes[owner->second].name, node.name, owner->first);
      }
    }
    std::uint16_t next = 1;
    for (std::size_t index = 0; index < tables.size(); ++index) {
      Topology::Node& node = topology_.nodes[index];
      if (!tables[index].wants_mixnet() || node.runs_mixnet()) continue;
      while (owners.contains(next)) ++next;
      node.settings.set(&mixnet::Config::address, mixnet::Address{next++});
    }
  }

  void require_address_for_irc(std::size_t index) const {
    const Topology::Node& node = topology_.nodes[index];
    const auto has_addresses = [&](std::size_t link) {
      return topology_.links[link].subnet().has_value();
    };
    if (node.irc && std::ranges::none_of(links_[index], has_addresses))
      throw Error("{}", file_.describe(node.line, node.name + " runs irc, which needs an address"));
  }

  Ipv4Address first_address_of(const std::string& name) const {
    const std::size_t node = topology_.node_named(name);
    for (const std::size_t link : links_[node]) {
      if (const auto& address = topology_.links[link].end_at(node)->address)
        return address->address;
    }
    throw Error("{} has no address", name);
  }

  const TextFile& file_;
  TomlValue root_;
  const std::vector<std::string> link_keys_ = lab_file_keys().at("links").member_names();
  Topology topology_;
  std::map<std::string, std::size_t> by_name_;
  // Both by node.
  std::vector<const TomlValue*> tables_;
  std::vector<std::vector<std::size_t>> links_;
};

}  // namespace

Topology read_lab_file(const TextFile& file) { return LabReader(file).read(); }

}  // namespace vnet
