#include "formats/node_tables.hpp"

#include <algorithm>
#include <filesystem>
#include <span>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "formats/lab_file_keys.hpp"
#include "formats/provisioning_keys.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

RoutingChoice read_routing(const TomlValue& value) {
  const std::vector<std::string> choices = routing_names();
  std::vector<std::string> words;
  for (const TomlValue& item : value.items()) {
    for (const std::string_view word : split(item.text(), ',')) {
      words.push_back(lowercase(trim(word)));
      if (std::ranges::count(choices, words.back()) == 0)
        item.fail("routing cannot be {}; {}", quote(trim(word)), suggestion(words.back(), choices));
    }
  }
  if (words.empty()) value.fail(R"(routing is empty; for no protocol, write "static")");
  SettingValues values;
  value.require(setting_for(&IndirectSettings::routing).field->read(join(words, ","), values));
  return values.routing;
}

std::vector<std::string> texts_of(const Setting& setting, const TomlValue& value) {
  if (setting.is_boolean())
    return std::vector<std::string>(value.boolean() == setting.flag_value() ? 1 : 0);
  std::vector<std::string> texts;
  if (setting.field->repeats()) {
    for (const TomlValue& item : value.items()) texts.emplace_back(trim(item.text()));
  } else {
    texts.emplace_back(trim(value.text()));
  }
  if (setting.key != "arguments" && std::ranges::count(texts, "") > 0)
    value.fail("{} is empty", value.key());
  return texts;
}

/// A table switches its feature on, as `true` does.
bool is_switched_on(const TomlValue& value) { return value.is_table() || value.boolean(); }

bool is_of_mixnet(const Setting& setting) { return setting.section->key == "mixnet"; }

}  // namespace

NodeTables::NodeTables(const TomlValue* defaults, const TomlValue* own)
    : defaults_(defaults), own_(own) {
  if (defaults != nullptr) read(*defaults, false);
  if (own == nullptr) return;
  read(*own, true);
  own_routing_ = own->find("routing");
  refuse_unsuitable_keys(*own);
}

void NodeTables::read(const TomlValue& table, bool is_own) {
  const FileKey& keys = lab_file_keys().at(is_own ? "nodes" : "defaults");
  table.allow_only(keys.member_names());
  if (const TomlValue* kind = table.find("kind"))
    kind_ = kind->require(parse_node_kind(kind->text()));
  if (const TomlValue* forwarding = table.find("forwarding")) forwards_ = forwarding->boolean();
  if (const TomlValue* machine = table.find("machine")) machine_ = machine;
  if (const TomlValue* program = table.find("program")) program_ = program;
  if (const TomlValue* config = table.find("config")) daemon_config_ = config->text();
  if (const TomlValue* routing = table.find("routing")) routing_ = read_routing(*routing);
  read_switches(table);
  for (const Section& section : settings_table()) {
    if (section.key.empty()) {
      read_section(section, table, is_own);
    } else if (const TomlValue* values = table.find(section.key)) {
      const FileKey& key = keys.at(section.key);
      if (key.shape == FileKey::Shape::table_or_switch && !values->is_table()) continue;
      values->allow_only(key.member_names());
      read_section(section, *values, is_own);
    }
  }
}

void NodeTables::read_switches(const TomlValue& table) {
  if (const TomlValue* bfd = table.find("bfd")) wants_bfd_ = is_switched_on(*bfd);
  if (const TomlValue* mixnet = table.find("mixnet")) {
    wants_mixnet_ = is_switched_on(*mixnet);
    given_.erase(&setting_for(&mixnet::Config::address));
  }
  const TomlValue* irc = table.find("irc");
  if (irc == nullptr) return;
  wants_irc_ = is_switched_on(*irc);
  if (!irc->is_table()) return;
  irc->allow_only(lab_file_keys().at("nodes").at("irc").member_names());
  for (const IrcSwitch& one : irc_switches) {
    if (const TomlValue* value = irc->find(one.key)) irc_.*one.member = value->boolean();
  }
}

void NodeTables::read_section(const Section& section, const TomlValue& table, bool is_own) {
  for (const Setting& setting : section.settings) {
    if (setting.key.empty() || setting.key == "routing") continue;
    if (const TomlValue* value = table.find(setting.key))
      given_[&setting] = {value, texts_of(setting, *value), is_own};
  }
}

RoutingChoice NodeTables::configured_protocols() const {
  return !kind_->runs_vnet || routing_.is_static() ? RoutingChoice{{"rip"}} : routing_;
}

/// A default that does not suit a node's kind passes it by, but its own key is a slip.
void NodeTables::refuse_unsuitable_keys(const TomlValue& own) const {
  for (const std::string& protocol : routing_.protocols) {
    if (own_routing_ != nullptr && !configured_protocols().includes(protocol))
      own_routing_->fail("only a node of kind vnet runs {}", protocol);
  }
  for (const Section& section : settings_table()) refuse_unsuitable_keys(own, section);
  refuse_unless(kind_->runs_vnet, own, "program");
  refuse_unless(can_run_bfd(), own, "bfd");
  refuse_unless(is_host(), own, "forwarding");
  refuse_unless(kind_->daemon.has_value(), own, "config");
}

void NodeTables::refuse_unsuitable_keys(const TomlValue& own, const Section& section) const {
  const TomlValue* table = section.key.empty() ? &own : own.find(section.key);
  if (table == nullptr) return;
  if (section.routing && !configured_protocols().includes(section.key))
    table->fail("{0} applies to a node with routing = \"{0}\"", section.key);
  if (kind_->runs_vnet) return;
  if (!section.key.empty()) refuse_unless(kind_->daemon && section.suits_daemons, own, section.key);
  for (const Setting& setting : section.settings) {
    if (setting.key.empty() || setting.key == "routing") continue;
    if (section.key.empty()) refuse_unless(false, own, setting.key);
    if (!setting.is_for_vnet_only) continue;
    if (const TomlValue* value = table->find(setting.key))
      value->fail("{} is for vnet nodes; tell a daemon with config", setting.key);
  }
}

void NodeTables::refuse_unless(bool suits, const TomlValue& own, std::string_view key) const {
  const TomlValue* value = own.find(key);
  if (value == nullptr || suits) return;
  // It may say what holds anyway: a router forwards, and the other features are off.
  if (value->is_boolean() && value->boolean() == (key == "forwarding")) return;
  value->fail("{} does not apply to a node of kind {}", key, kind_->name);
}

bool NodeTables::applies(const Setting& setting) const {
  const Section& section = *setting.section;
  if (is_host()) return false;
  if (section.routing && !configured_protocols().includes(section.key)) return false;
  if (kind_->runs_vnet) return true;
  // A daemon speaks only v2. It ignores the other defaults that are for vnet only.
  return section.suits_daemons && &setting != &setting_for(&rip::Config::dialect);
}

/// A default for redistribution concerns only the routers that run both protocols.
bool NodeTables::names_absent_protocol(const Setting& setting, const std::string& text) const {
  const std::string source = lowercase(text);
  return setting.key == "redistribute" && is_routing_protocol(source) &&
         !configured_protocols().includes(source);
}

void NodeTables::apply_to(Topology::Node& node, const Topology& topology) const {
  node.kind = kind_;
  node.forwards = !is_host() || forwards_.value_or(kind_->is_container);
  node.daemon_config = daemon_config_;
  if (wants_irc_) node.irc = irc_;
  if (machine_ != nullptr)
    node.machine = machine_->require(machine_named(topology, trim(machine_->text())));
  if (program_ != nullptr && !program_->text().empty() && kind_->runs_vnet)
    node.program = (std::filesystem::absolute(topology.file).parent_path() / program_->text())
                       .lexically_normal();

  read_provisioning(defaults_, own_, topology, node);

  NodeSettings& settings = node.settings;
  if (routing_.is_static() || node.provisioning.has_daemon_config)
    settings.set(&IndirectSettings::routes_dynamically, false);
  if (configured_protocols() != IndirectSettings{}.routing)
    settings.set(&IndirectSettings::routing, configured_protocols());
  // A daemon keeps its own default, which is to do without.
  const bool has_bfd = can_run_bfd() && wants_bfd_.value_or(kind_->runs_vnet);
  if (!is_host()) settings.set(&IndirectSettings::uses_bfd, has_bfd);
  try {
    for (const Section& section : settings_table()) {
      for (const Setting& setting : section.settings) {
        const auto given = given_.find(&setting);
        if (given == given_.end() || is_of_mixnet(setting) || !applies(setting)) continue;
        for (const std::string& text : given->second.texts) {
          if (given->second.is_own || !names_absent_protocol(setting, text))
            settings.read(setting, text);
        }
      }
    }
  } catch (const SettingError& error) {
    fail(error);
  }
  if (node.program.empty()) settings.unset(setting_for(&NodeConfig::extension_arguments));
}

const TomlValue* NodeTables::mixnet_address() const {
  const auto given = given_.find(&setting_for(&mixnet::Config::address));
  return given == given_.end() ? nullptr : given->second.origin;
}

void NodeTables::apply_mixnet_to(
    Topology::Node& node, const std::function<Ipv4Address(const std::string&)>& address_of) const {
  const Setting& neighbors = setting_for(&mixnet::Config::distant_neighbors);
  for (const auto& [setting, given] : given_) {
    if (!is_of_mixnet(*setting)) continue;
    try {
      for (std::string text : given.texts) {
        const std::string name(split_once(text, '=').first);
        if (setting == &neighbors && !Ipv4Address::parse(name))
          text.replace(0, name.size(), address_of(name).to_string());
        node.settings.read(*setting, text);
      }
    } catch (const SettingError& error) {
      fail(error);
    } catch (const Error& error) {
      given.origin->fail("{}", error.what());
    }
  }
}

void NodeTables::check(const NodeSettings& settings) const {
  try {
    const auto rip = settings.node_config().rip;
    const std::optional<RoutingDaemon>& daemon = kind_->daemon;
    if (!daemon || !rip || !rip->authentication) return;
    if (rip->authentication->algorithm > daemon->strongest_algorithm) {
      const Setting& auth = setting_for(&IndirectSettings::rip_algorithm);
      const std::span known(auth.field->info().choices.data(),
                            static_cast<std::size_t>(daemon->strongest_algorithm) + 1);
      throw SettingError("{}: {} has only {}", auth, daemon->title, join(known, " and "));
    }
    for (const rip::Key& key : rip->authentication->keys) {
      const std::string& secret = key.secret;
      if (printable(secret) == secret && secret.find_first_of(" \"\\") == std::string::npos)
        continue;
      throw SettingError("{}: a routing daemon's key cannot have spaces, quotes or backslashes",
                         setting_for(&IndirectSettings::rip_keys));
    }
  } catch (const SettingError& error) {
    fail(error);
  }
}

/// At the line of the first setting that the error names and the file gives.
void NodeTables::fail(const SettingError& error) const {
  for (const Setting* setting : error.settings()) {
    if (const auto given = given_.find(setting); given != given_.end())
      given->second.origin->fail("{}", error.in_lab_file());
  }
  throw Error("{}", error.what());
}

std::optional<std::string> NodeTables::warning(const NodeSettings& settings) const {
  if (is_host() && own_routing_ != nullptr && !routing_.is_static())
    return own_routing_->describe("a host runs no routing protocol; for RIP, choose another kind");
  const std::optional<RoutingDaemon>& daemon = kind_->daemon;
  if (!daemon) return std::nullopt;
  const auto rip = settings.node_config().rip;
  const TomlValue* given = nullptr;
  for (const auto timer : {&rip::Config::garbage, &rip::Config::timeout, &rip::Config::update}) {
    if (settings.has(timer)) given = given_.at(&setting_for(timer)).origin;
  }
  if (!rip || given == nullptr) return std::nullopt;
  const RipTimers wanted{rip->update, rip->timeout, rip->garbage};
  const RipTimers kept = daemon->nearest_timers(wanted);
  if (kept == wanted) return std::nullopt;
  std::string text = fmt::format(
      "{}'s timers are whole seconds and at least {}, so it uses update {}, timeout {} and garbage "
      "{}",
      daemon->title, format_duration(daemon->shortest_timer), format_duration(kept.update),
      format_duration(kept.timeout), format_duration(kept.garbage));
  // A daemon may send an update half a period late.
  if (wanted.timeout <= kept.update * 3 / 2)
    text += fmt::format("; a neighbour with a timeout of {} will keep losing its routes",
                        format_duration(wanted.timeout));
  return given->describe(text);
}

}  // namespace vnet
