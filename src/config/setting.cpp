#include "config/setting.hpp"

#include <algorithm>
#include <cctype>

#include "config/tables.hpp"
#include "node/protocols.hpp"

namespace vnet {
namespace {

std::vector<Section> assemble_table() {
  std::vector<Section> table;
  for (const auto part : {node_table, routing_table, mixnet_table}) {
    for (Section& section : part()) table.push_back(std::move(section));
  }
  for (Section& section : table) {
    for (Setting& setting : section.settings) setting.section = &section;
  }
  return table;
}

}  // namespace

std::string Setting::flag_help() const {
  std::string text(help);
  if (is_boolean() && !flag_value()) {
    text[0] = static_cast<char>(std::tolower(static_cast<unsigned char>(text[0])));
    text = "Do not " + text;
  }
  if (!short_flag.empty()) text += fmt::format("; also {}", short_flag);
  if (is_boolean()) return text;
  if (!field->info().range.empty()) text += "; " + field->info().range;
  if (field->repeats()) text += "; repeatable";
  if (const std::string fallback = default_text(); !fallback.empty()) text += " (" + fallback + ')';
  return text;
}

const std::vector<Section>& settings_table() {
  static const std::vector<Section> table = assemble_table();
  return table;
}

const Setting* find_setting(std::string_view flag) {
  for (const Section& section : settings_table()) {
    const auto setting = std::ranges::find(section.settings, flag, &Setting::flag);
    if (setting != section.settings.end()) return &*setting;
  }
  return nullptr;
}

bool is_routing_protocol(std::string_view name) {
  return std::ranges::any_of(protocol_types(),
                             [&](const ProtocolType& type) { return type.source->name == name; });
}

std::vector<std::string> routing_names() {
  std::vector<std::string> names;
  for (const ProtocolType& type : protocol_types()) names.emplace_back(type.source->name);
  names.emplace_back("static");
  return names;
}

}  // namespace vnet
