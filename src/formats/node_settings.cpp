#include "formats/node_settings.hpp"

#include <algorithm>
#include <array>
#include <filesystem>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "config/options.hpp"
#include "topology/daemon_timers.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

/// A key of a lab file that stands for an option of `vnet node`.
struct Setting {
  enum class Form : std::uint8_t { value, list, flag, negated_flag };

  std::string_view group;
  std::string_view key;
  std::string_view option;
  Form form = Form::value;
};

constexpr auto settings = std::to_array<Setting>({
    {"", "driver", "--driver"},
    {"", "log_level", "--log-level"},
    {"", "arguments", "--argument", Setting::Form::list},
    {"", "aggregate", "--aggregate", Setting::Form::flag},
    {"ip", "ttl", "--default-ttl"},
    {"ip", "redirects", "--no-redirects", Setting::Form::negated_flag},
    {"ip", "source_routes", "--no-source-routes", Setting::Form::negated_flag},
    {"ip", "discovery", "--no-discovery", Setting::Form::negated_flag},
    {"ip", "discovery_interval", "--discovery-interval"},
    {"ip", "discovery_preference", "--discovery-preference"},
    {"bfd", "interval", "--bfd-interval"},
    {"bfd", "multiplier", "--bfd-multiplier"},
    {"rip", "triggered", "--rip-triggered"},
    {"rip", "fast_repair", "--no-fast-repair", Setting::Form::negated_flag},
    {"rip", "redistribute_static", "--redistribute-static", Setting::Form::flag},
    {"rip", "tag", "--rip-tag"},
    {"rip", "auth", "--rip-auth"},
    {"rip", "key", "--rip-key", Setting::Form::list},
    {"rip", "update", "--rip-update"},
    {"rip", "timeout", "--rip-timeout"},
    {"rip", "garbage", "--rip-garbage"},
    {"rip", "dialect", "--rip-dialect"},
    {"rip", "split_horizon", "--split-horizon"},
    {"pathvector", "update", "--pathvector-update"},
    {"pathvector", "timeout", "--pathvector-timeout"},
    {"linkstate", "hello", "--linkstate-hello"},
    {"linkstate", "timeout", "--linkstate-timeout"},
    {"irc", "standard", "--standard", Setting::Form::flag},
    {"irc", "flood_control", "--flood-control", Setting::Form::flag},
    {"irc", "sync", "--sync", Setting::Form::flag},
    {"mixnet", "address", "--mixnet"},
    {"mixnet", "mixing", "--mixing"},
    {"mixnet", "strategy", "--mix-strategy"},
    {"mixnet", "delay", "--mix-delay"},
    {"mixnet", "pool", "--mix-pool"},
    {"mixnet", "cover", "--mix-cover"},
    {"mixnet", "flush", "--mix-flush"},
    {"mixnet", "random_routing", "--random-routing", Setting::Form::flag},
    {"mixnet", "neighbors", "--mix-neighbor", Setting::Form::list},
    {"mixnet", "hello", "--mix-hello"},
    {"mixnet", "reelection", "--mix-reelection"},
    {"mixnet", "protocol", "--mix-protocol"},
});

constexpr std::array<const char*, 3> protocol_groups{"rip", "pathvector", "linkstate"};

std::vector<std::string> keys_of(std::string_view group, std::vector<std::string> keys = {}) {
  for (const Setting& setting : settings) {
    if (setting.group == group) keys.emplace_back(setting.key);
  }
  return keys;
}

std::string read_routing(const TomlValue& value) {
  const std::vector<std::string> choices(routing_names.begin(), routing_names.end());
  std::string routing = lowercase(value.text());
  if (std::ranges::find(choices, routing) == choices.end()) {
    value.fail("routing cannot be {}; {}", quote(value.text()), suggestion(routing, choices));
  }
  return routing;
}

/// A default that does not suit a node's kind passes it by, but its own key is a slip.
void refuse_unsuitable_keys(const TomlValue& table, NodeKind kind, const std::string& protocol) {
  if (const TomlValue* routing = table.find("routing"); routing && kind != NodeKind::vnet &&
                                                        read_routing(*routing) != "rip" &&
                                                        read_routing(*routing) != "static")
    routing->fail("only a node of kind vnet runs {}", read_routing(*routing));
  for (const char* group : protocol_groups) {
    if (const TomlValue* other = table.find(group); other && group != protocol)
      other->fail("{0} applies to a node with routing = \"{0}\"", group);
  }
  const auto refuse_unless = [&](bool suits, std::initializer_list<const char*> keys) {
    for (const char* key : keys) {
      const TomlValue* value = table.find(key);
      if (value == nullptr || suits) continue;
      // It may say what holds anyway: a router forwards, and the other features are off.
      if (value->is_boolean() && value->boolean() == (value->known_key() == "forwarding")) continue;
      value->fail("{} does not apply to a node of kind {}", key, name_of(kind));
    }
  };
  refuse_unless(kind == NodeKind::vnet,
                {"mixnet", "driver", "log_level", "aggregate", "ip", "program", "arguments"});
  refuse_unless(kind == NodeKind::vnet || kind == NodeKind::bird, {"bfd"});
  refuse_unless(kind == NodeKind::host, {"forwarding"});
  refuse_unless(kind != NodeKind::host, {"rip"});
  for (const char* key : {"dialect", "triggered", "fast_repair", "redistribute_static", "tag"}) {
    const TomlValue* value = table.find("rip") == nullptr ? nullptr : table.find("rip")->find(key);
    if (value != nullptr && kind != NodeKind::vnet)
      value->fail("{} is for vnet nodes; tell a daemon with config", key);
  }
  refuse_unless(kind == NodeKind::bird || kind == NodeKind::frr, {"config"});
}

}  // namespace

NodeSettings::NodeSettings(const TomlValue* defaults, const TomlValue* own) {
  if (defaults != nullptr) read(*defaults, false);
  if (own == nullptr) return;
  read(*own, true);
  own_routing_ = own->find("routing");
  refuse_unsuitable_keys(*own, kind_, protocol());
}

const std::vector<std::string>& NodeSettings::keys(bool is_own) {
  static const std::vector<std::string> common =
      keys_of("", {"kind", "routing", "ip", "rip", "pathvector", "linkstate", "bfd", "mixnet",
                   "irc", "forwarding", "machine", "program"});
  static const std::vector<std::string> own = [] {
    std::vector<std::string> all = common;
    all.insert(all.end(), {"routes", "config"});
    return all;
  }();
  return is_own ? own : common;
}

std::vector<std::string> NodeSettings::keys_of_group(std::string_view group) {
  return group.empty() ? std::vector<std::string>() : keys_of(group);
}

std::optional<std::string_view> NodeSettings::group_of(std::string_view key) {
  const auto* setting = std::ranges::find(settings, key, &Setting::key);
  if (setting == settings.end() || setting->group.empty()) return std::nullopt;
  return setting->group;
}

/// The group of settings that applies. A daemon runs RIP whatever the default is.
std::string NodeSettings::protocol() const {
  return kind_ != NodeKind::vnet || routing_ == "static" ? "rip" : routing_;
}

void NodeSettings::read(const TomlValue& table, bool is_own) {
  table.allow_only(keys(is_own));
  if (const TomlValue* kind = table.find("kind"))
    kind_ = kind->require(parse_node_kind(kind->text()));
  if (const TomlValue* forwarding = table.find("forwarding")) forwards_ = forwarding->boolean();
  if (const TomlValue* machine = table.find("machine")) machine_ = machine;
  if (const TomlValue* program = table.find("program")) program_ = program;
  if (const TomlValue* config = table.find("config")) daemon_config_ = config->text();
  if (const TomlValue* routing = table.find("routing")) {
    options_.erase("--no-rip");
    routing_ = read_routing(*routing);
    if (routing_ == "static") set("--no-rip", *routing, {""});
  }
  read_options(table, "");
  for (const char* group : {"ip", "rip", "pathvector", "linkstate"}) {
    if (const TomlValue* values = table.find(group)) read_options(*values, group);
  }
  if (const TomlValue* bfd = table.find("bfd")) {
    wants_bfd_ = bfd->is_table() || bfd->boolean();
    if (bfd->is_table()) read_options(*bfd, "bfd");
  }

  if (const TomlValue* irc = table.find("irc")) {
    wants_irc_ = irc->is_table() || irc->boolean();
    if (irc->is_table()) read_options(*irc, "irc");
  }

  const TomlValue* mixnet = table.find("mixnet");
  if (mixnet == nullptr) return;
  if (!mixnet->is_table() && !mixnet->boolean()) {
    for (const Setting& setting : settings) {
      if (setting.group == "mixnet") options_.erase(std::string(setting.option));
    }
    return;
  }
  set("--mixnet", *mixnet, {""});
  if (!mixnet->is_table()) return;
  read_options(*mixnet, "mixnet");
}

void NodeSettings::read_options(const TomlValue& table, std::string_view group) {
  if (!group.empty()) table.allow_only(keys_of(group));
  for (const Setting& setting : settings) {
    const TomlValue* value = setting.group == group ? table.find(setting.key) : nullptr;
    if (value == nullptr) continue;
    std::vector<std::string> values;
    if (setting.form == Setting::Form::value) values.emplace_back(trim(value->text()));
    const bool is_flag =
        setting.form == Setting::Form::flag || setting.form == Setting::Form::negated_flag;
    if (is_flag && value->boolean() == (setting.form == Setting::Form::flag)) values.emplace_back();
    if (setting.form == Setting::Form::list) {
      for (const TomlValue& item : value->items()) values.emplace_back(trim(item.text()));
    }
    const bool may_be_empty = is_flag || setting.key == "arguments";
    if (!may_be_empty && std::ranges::find(values, "") != values.end()) {
      value->fail("{} is empty", value->key());
    }
    set(std::string(setting.option), *value, std::move(values));
  }
}

void NodeSettings::set(const std::string& option, const TomlValue& origin,
                       std::vector<std::string> values) {
  origins_[option] = &origin;
  options_.erase(option);
  if (!values.empty()) options_[option] = std::move(values);
}

void NodeSettings::apply_to(Topology::Node& node, const Topology& topology) const {
  Arguments::Values options = options_;
  if (protocol() != "rip") options["--routing"] = {protocol()};
  if (wants_irc_) node.irc.emplace();
  for (const Setting& setting : settings) {
    if (setting.group == "irc" && wants_irc_ && options.contains(setting.option))
      node.irc->emplace(setting.option);
    const bool is_other_protocols =
        std::ranges::count(protocol_groups, setting.group) > 0 && setting.group != protocol();
    if (kind_ == NodeKind::host || setting.group == "irc" || is_other_protocols ||
        (kind_ != NodeKind::vnet && setting.group != "rip" && setting.group != "bfd")) {
      options.erase(std::string(setting.option));
    }
  }
  if (kind_ != NodeKind::vnet) options.erase("--rip-dialect");  // a daemon speaks only v2
  // A daemon keeps its own default, which is to do without.
  const bool has_bfd = kind_ != NodeKind::frr && wants_bfd_.value_or(kind_ == NodeKind::vnet);
  if (!has_bfd && kind_ != NodeKind::host) options["--no-bfd"] = {""};
  node.kind = kind_;
  node.forwards = kind_ != NodeKind::host || forwards_.value_or(false);
  node.daemon_config = daemon_config_;
  if (machine_ != nullptr)
    node.machine = machine_->require(machine_named(topology, trim(machine_->text())));
  if (program_ != nullptr && !program_->text().empty() && kind_ == NodeKind::vnet)
    node.program = (std::filesystem::absolute(topology.file).parent_path() / program_->text())
                       .lexically_normal();
  if (node.program.empty()) options.erase("--argument");
  node.options = Arguments(std::move(options));
}

void NodeSettings::check(const Arguments& options) const {
  try {
    const auto rip = node_config_from(options).rip;
    const bool is_unsupported =
        rip && rip->authentication && rip->authentication->algorithm > rip::Algorithm::md5;
    if (kind_ == NodeKind::frr && is_unsupported)
      throw Error("--rip-auth: FRR has only password and md5");
    const auto is_awkward = [](const std::string& key) {
      return printable(key) != key || key.find_first_of(" \"\\") != std::string::npos;
    };
    if (kind_ != NodeKind::vnet && std::ranges::any_of(options.all("--rip-key"), is_awkward)) {
      throw Error("--rip-key: a routing daemon's key cannot have spaces, quotes or backslashes");
    }
  } catch (const Error& error) {
    const TomlValue* culprit = nullptr;
    std::vector<std::string> words;
    for (const std::string_view word : split_words(error.what())) {
      const std::string_view option = split_once(word, ':').first;
      const auto* setting = std::ranges::find(settings, option, &Setting::option);
      words.emplace_back(word);
      if (setting == settings.end()) continue;
      words.back().replace(0, option.size(), setting->key);
      if (culprit == nullptr) culprit = origin(std::string(option));
    }
    if (culprit == nullptr) throw;
    culprit->fail("{}", join(words, " "));
  }
}

std::optional<std::string> NodeSettings::warning(const Arguments& options) const {
  if (kind_ == NodeKind::host && own_routing_ != nullptr && routing_ != "static")
    return own_routing_->describe("a host runs no routing protocol; for RIP, choose another kind");
  if (kind_ != NodeKind::bird && kind_ != NodeKind::frr) return std::nullopt;
  const auto rip = node_config_from(options).rip;
  const TomlValue* given = nullptr;
  for (const char* option : {"--rip-garbage", "--rip-timeout", "--rip-update"}) {
    if (options.has(option)) given = origin(option);
  }
  if (!rip || given == nullptr) return std::nullopt;
  const RipTimers wanted{rip->update, rip->timeout, rip->garbage};
  const RipTimers kept = daemon_timers(kind_, wanted);
  if (kept == wanted) return std::nullopt;
  const bool is_frr = kind_ == NodeKind::frr;
  std::string text = fmt::format(
      "{} timers are whole seconds and at least {}, so it uses update {}, timeout {} and garbage "
      "{}",
      is_frr ? "FRR's" : "BIRD's", format_duration(daemon_timers(kind_, {}).update),
      format_duration(kept.update), format_duration(kept.timeout), format_duration(kept.garbage));
  // A daemon may send an update half a period late.
  if (wanted.timeout <= kept.update * 3 / 2)
    text += fmt::format("; a neighbour with a timeout of {} will keep losing its routes",
                        format_duration(wanted.timeout));
  return given->describe(text);
}

const TomlValue* NodeSettings::origin(const std::string& option) const {
  const auto found = origins_.find(option);
  return found == origins_.end() ? nullptr : found->second;
}

}  // namespace vnet
