#include "formats/kathara_conf.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "topology/startup_order.hpp"

namespace vnet {
namespace {

struct Unsupported {
  std::string_view word;
  std::string_view technology;
};

constexpr auto unsupported_images = std::to_array<Unsupported>({{"p4", "P4"},
                                                                {"bmv2", "P4"},
                                                                {"sdn", "OpenFlow"},
                                                                {"pox", "OpenFlow"},
                                                                {"ryu", "OpenFlow"},
                                                                {"onos", "OpenFlow"},
                                                                {"openvswitch", "OpenFlow"}});

constexpr auto unsupported_programs = std::to_array<Unsupported>({{"p4c", "P4"},
                                                                  {"simple_switch", "P4"},
                                                                  {"simple_switch_grpc", "P4"},
                                                                  {"ovs-vsctl", "OpenFlow"},
                                                                  {"ovs-ofctl", "OpenFlow"},
                                                                  {"ovs-ctl", "OpenFlow"}});

/// As in "kathara/frr:9", for "frr".
std::string short_image_name(std::string_view image) {
  return lowercase(split_once(image.substr(image.rfind('/') + 1), ':').first);
}

struct Statement {
  std::size_t line = 0;
  std::string_view node;
  std::string argument;
  std::string_view value;
};

class KatharaConfReader {
 public:
  explicit KatharaConfReader(const TextFile& file) : file_(file) {}

  Topology read() {
    topology_.file = file_.name;
    std::vector<Statement> statements;
    std::size_t number = 0;
    for (const std::string_view line : file_.lines()) {
      if (auto statement = parse(trim(line), ++number)) statements.push_back(std::move(*statement));
    }
    leave_out_wireshark(statements);
    // A controller's way out is the lesser reason to refuse its lab.
    for (const Statement& statement : statements) {
      if (statement.argument == "image") check_image(statement);
    }
    for (const Statement& statement : statements) apply(statement);
    for (std::size_t node = 0; node < topology_.nodes.size(); ++node) add_kernel_settings(node);
    return std::move(topology_);
  }

 private:
  template <typename... Args>
  [[noreturn]] void fail(std::size_t line, fmt::format_string<Args...> format,
                         Args&&... args) const {
    throw Error("{}", file_.describe(line, fmt::format(format, std::forward<Args>(args)...)));
  }
  void warn(std::size_t line, std::string_view text) {
    constexpr std::size_t most_warnings = 100;
    if (topology_.warnings.size() < most_warnings)
      topology_.warnings.push_back(file_.describe(line, text));
  }

  std::string_view unquoted(std::string_view value, std::size_t line) const {
    if (!value.starts_with('"') && !value.starts_with('\''))
      return trim(value.substr(0, std::min(value.find(" #"), value.find("\t#"))));
    const auto [inside, rest] = split_once(value.substr(1), value.front());
    if (!rest) fail(line, "a quote is not closed");
    if (!trim(*rest).empty() && !trim(*rest).starts_with('#'))
      fail(line, "{} follows the closing quote", quote(trim(*rest)));
    return inside;
  }

  std::optional<Statement> parse(std::string_view text, std::size_t line) {
    if (text.empty() || text.starts_with('#')) return std::nullopt;
    const auto [left, right] = split_once(text, '=');
    const auto [node, bracketed] = split_once(trim(left), '[');
    if (right && !bracketed && lowercase(node).starts_with("lab_")) return std::nullopt;
    if (right && !bracketed && lowercase(node) == "machines") {  // from Netkit
      for (const std::string_view name : split_words(unquoted(trim(*right), line)))
        node_named(name, line);
      return std::nullopt;
    }
    if (!right || !bracketed || !bracketed->ends_with(']'))
      fail(line, R"({} is not like pc1[0]="A" or pc1[image]="kathara/frr")", quote(text));
    Statement statement{line, trim(node),
                        lowercase(trim(bracketed->substr(0, bracketed->size() - 1))),
                        trim(unquoted(trim(*right), line))};
    if (statement.value.empty()) fail(line, "{} has no value", quote(trim(left)));
    return statement;
  }

  /// Its only job is to show a capture through the browser, by a link to the outside.
  void leave_out_wireshark(std::vector<Statement>& statements) {
    std::set<std::string> viewers;
    for (const Statement& statement : statements) {
      if (statement.argument != "image" || short_image_name(statement.value) != "wireshark")
        continue;
      viewers.insert(lowercase(statement.node));
      warn(statement.line,
           fmt::format("{} is left out; `vnet capture A B --wireshark` shows a link",
                       printable(statement.node)));
    }
    std::erase_if(statements,
                  [&](const Statement& one) { return viewers.contains(lowercase(one.node)); });
  }

  void check_image(const Statement& statement) {
    const std::string name = short_image_name(statement.value);
    const auto found = std::ranges::find(unsupported_images, name, &Unsupported::word);
    if (found != unsupported_images.end()) {
      fail(statement.line, "{} has the image {}, for {}, which vnet does not run",
           printable(statement.node), quote(statement.value), found->technology);
    }
    if (lowercase(statement.value).starts_with("kathara/")) return;
    if (!foreign_images_.emplace(statement.value).second) return;
    warn(statement.line,
         fmt::format("nodes have this machine's programs, and nothing of the image {}",
                     quote(statement.value)));
  }

  std::size_t node_named(std::string_view name, std::size_t line) {
    if (const auto checked = check_name(name); !checked) fail(line, "{}", checked.error());
    if (lowercase(name) == "shared") fail(line, "shared names a folder, and cannot name a node");
    const auto [entry, is_new] = nodes_.try_emplace(lowercase(name), topology_.nodes.size());
    if (!is_new) return entry->second;
    if (entry->second == Topology::max_nodes)
      fail(line, "more than the limit of {} nodes", Topology::max_nodes);
    topology_.nodes.push_back({.name = std::string(name), .kind = container_kind(), .line = line});
    return entry->second;
  }

  bool is_true(const Statement& statement) const {
    const std::string word = lowercase(statement.value);
    for (const char* yes : {"true", "yes", "y", "t", "on", "1"}) {
      if (word == yes) return true;
    }
    for (const char* no : {"false", "no", "n", "f", "off", "0"}) {
      if (word == no) return false;
    }
    fail(statement.line, "{} is true or false, not {}", statement.argument, quote(statement.value));
  }

  void apply(const Statement& statement) {
    const std::size_t node = node_named(statement.node, statement.line);
    const std::string& option = statement.argument;
    Provisioning& provisioning = topology_.nodes[node].provisioning;
    if (!option.empty() && option.find_first_not_of("0123456789") == std::string::npos) {
      add_device(node, statement);
    } else if (option == "sysctl") {
      if (const auto parsed = Sysctl::parse(statement.value); !parsed)
        fail(statement.line, "{}", parsed.error());
      provisioning.sysctls.emplace_back(statement.value);
    } else if (option == "env") {
      if (const auto checked = check_environment_entry(statement.value); !checked)
        fail(statement.line, "{}", checked.error());
      provisioning.environment.emplace_back(statement.value);
    } else if (option == "exec") {
      if (provisioning.startup.size() + 2 >= Provisioning::max_scripts)
        fail(statement.line, "more than the limit of {} scripts", Provisioning::max_scripts);
      provisioning.startup.push_back({file_.name, statement.line, std::string(statement.value)});
    } else if (option == "ipv6") {
      has_ipv6_[node] = is_true(statement);
    } else {
      consider_other_option(statement);
    }
  }

  void consider_other_option(const Statement& statement) {
    const std::string& option = statement.argument;
    const std::string key = fmt::format("{}[{}]", statement.node, printable(option));
    if (option == "image" || option == "num_terms" || option == "shell") return;
    if ((option == "bridged" || option == "privileged") && !is_true(statement)) return;
    if (option == "bridged") {
      fail(statement.line, "{} is a link to the outside, which vnet refuses; remove the line", key);
    }
    if (option == "volume") {
      fail(statement.line,
           "{} would open a folder of this machine, which vnet refuses; use the folder shared",
           key);
    }
    const std::vector<std::string> ignored{"args", "cpus",       "entrypoint", "mem",
                                           "port", "privileged", "ulimit"};
    if (!options_warned_of_.insert(option).second) return;
    if (std::ranges::count(ignored, option) > 0)
      return warn(statement.line, fmt::format("the option {} has no effect in vnet", option));
    std::vector<std::string> known{"bridged", "env", "exec", "image", "ipv6", "sysctl"};
    warn(statement.line, fmt::format("{} is not an option; {}", key, suggestion(option, known)));
  }

  void add_device(std::size_t node, const Statement& statement) {
    const auto number = parse_number(statement.argument, 0, Topology::max_degree - 1);
    if (!number) fail(statement.line, "a device's number: {}", number.error());
    const auto [earlier, is_new] = device_lines_.try_emplace({node, *number}, statement.line);
    if (!is_new) {
      fail(statement.line, "{} has eth{} on line {} already", statement.node, *number,
           earlier->second);
    }
    const auto [domain, mac] = split_once(statement.value, '/');
    if (domain.starts_with("tap,"))
      fail(statement.line, "a tap is a link to the outside, which vnet refuses; remove the line");
    if (!is_plain_name(domain))
      fail(statement.line, "{} cannot name a collision domain", quote(domain));
    Topology::End end{node, fmt::format("eth{}", *number)};
    if (mac) {
      const auto parsed = parse_station_mac(*mac);
      if (!parsed) fail(statement.line, "{}", parsed.error());
      end.chosen_mac = *parsed;
    }
    const auto [entry, is_first] = links_.try_emplace(std::string(domain), topology_.links.size());
    if (entry->second == Topology::max_links)
      fail(statement.line, "more than the limit of {} collision domains", Topology::max_links);
    if (is_first) topology_.links.push_back({.line = statement.line});
    Topology::Link& link = topology_.links[entry->second];
    if (link.ends.size() == Topology::max_degree)
      fail(statement.line, "{} has more than the limit of {} devices", domain,
           Topology::max_degree);
    link.ends.push_back(std::move(end));
    link.is_hub = link.is_lan();
  }

  /// As Kathara sets them, before the lab's own.
  void add_kernel_settings(std::size_t node) {
    std::vector<std::string> settings{"net.ipv4.icmp_ratelimit=0"};
    if (has_ipv6_[node]) {
      settings.insert(settings.end(),
                      {"net.ipv6.conf.all.forwarding=1", "net.ipv6.icmp.ratelimit=0",
                       "net.ipv6.conf.all.disable_ipv6=0"});
    }
    std::vector<std::string>& own = topology_.nodes[node].provisioning.sysctls;
    own.insert(own.begin(), settings.begin(), settings.end());
  }

  const TextFile& file_;
  Topology topology_;
  std::map<std::string, std::size_t> nodes_;
  std::map<std::string, std::size_t> links_;
  /// By node and number.
  std::map<std::pair<std::size_t, std::uint64_t>, std::size_t> device_lines_;
  std::map<std::size_t, bool> has_ipv6_;
  std::set<std::string> foreign_images_;
  std::set<std::string> options_warned_of_;
};

}  // namespace

Topology read_kathara_conf(const TextFile& file) { return KatharaConfReader(file).read(); }

void read_kathara_dependencies(const TextFile& file, Topology& topology) {
  std::map<std::string, std::size_t> nodes;
  for (std::size_t node = 0; node < topology.nodes.size(); ++node)
    nodes[lowercase(topology.nodes[node].name)] = node;
  std::map<std::size_t, std::size_t> lines;
  std::size_t number = 0;
  const auto node_called = [&](std::string_view name) {
    if (const auto found = nodes.find(lowercase(name)); found != nodes.end()) return found->second;
    throw Error("{}", file.describe(number, fmt::format("the lab has no node {}", quote(name))));
  };
  for (const std::string_view line : file.lines()) {
    ++number;
    const auto [name, others] = split_once(split_once(line, '#').first, ':');
    if (!others && trim(name).empty()) continue;
    if (!others) throw Error("{}", file.describe(number, "a line is like `web: dns r1`"));
    const std::size_t node = node_called(trim(name));
    lines[node] = number;
    for (const std::string_view other : split_words(*others))
      topology.nodes[node].provisioning.after.push_back(topology.nodes[node_called(other)].name);
  }
  if (const auto stuck = node_waiting_for_ever(topology)) {
    throw Error("{}",
                file.describe(lines[*stuck], topology.nodes[*stuck].name +
                                                 " waits for nodes that wait for each other"));
  }
}

void refuse_programmable_switches(const Script& script) {
  std::size_t number = script.line;
  for (const std::string_view line : split(script.text, '\n')) {
    for (const std::string_view word : split_words(split_once(line, '#').first)) {
      const std::string_view program = word.substr(word.rfind('/') + 1);
      const auto found = std::ranges::find(unsupported_programs, program, &Unsupported::word);
      if (found == unsupported_programs.end()) continue;
      throw Error("{}:{}: {} is for {}, which vnet does not run", script.file, number, program,
                  found->technology);
    }
    ++number;
  }
}

}  // namespace vnet
