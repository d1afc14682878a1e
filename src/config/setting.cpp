#include "config/setting.hpp"

#include <algorithm>
#include <cctype>

#include "config/tables.hpp"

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

const Section* find_section(std::string_view key) {
  const auto section = std::ranges::find(settings_table(), key, &Section::key);
  return key.empty() || section == settings_table().end() ? nullptr : &*section;
}

const Setting* find_setting(std::string_view flag) {
  for (const Section& section : settings_table()) {
    const auto setting = std::ranges::find(section.settings, flag, &Setting::flag);
    if (setting != section.settings.end()) return &*setting;
  }
  return nullptr;
}

std::vector<const Section*> routing_sections() {
  std::vector<const Section*> sections;
  for (const Section& section : settings_table()) {
    if (section.routing) sections.push_back(&section);
  }
  return sections;
}

std::vector<std::string> routing_names() {
  std::vector<std::string> names;
  for (const Section* section : routing_sections()) names.emplace_back(section->key);
  names.emplace_back("static");
  return names;
}

}  // namespace vnet
