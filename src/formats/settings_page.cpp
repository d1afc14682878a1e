#include "formats/settings_page.hpp"

#include "formats/lab_file_keys.hpp"

namespace vnet {
namespace {

constexpr const char* page_start = R"(<!-- Made by: vnet --settings > docs/settings.md -->
# Settings

A setting is a key in a [lab file](lab-files.md), an option of [`vnet node`](commands.md#vnet-node), or both.
These two set the same timer:

```toml
[nodes]
r1 = { rip = { update = "5s" } }
```

```
vnet node --rip-update 5s
```

Where an option is repeatable, its key takes a list. An option that starts with `--no-` sets its key to `false`.
)";

std::string code_span(std::string_view text) {
  return text.empty() ? "" : fmt::format("`{}`", text);
}

std::string meaning_cell(std::string_view help, std::string_view page) {
  std::string text(help);
  if (!page.empty()) text += fmt::format(" ([more]({}))", page);
  return text;
}

std::string key_rows(std::string_view title, const std::vector<const FileKey*>& keys) {
  std::string text =
      fmt::format("\n## {}\n\n| Key | Values | Default | Meaning |\n|---|---|---|---|\n", title);
  for (const FileKey* key : keys) {
    text += fmt::format("| `{}` | {} | {} | {} |\n", key->name, key->value.range, key->default_text,
                        meaning_cell(key->help, key->page));
  }
  return text;
}

std::vector<const FileKey*> keys_without_option(const FileKey& table) {
  std::vector<const FileKey*> keys;
  for (const FileKey& key : table.members) {
    if (key.setting == nullptr && key.shape != FileKey::Shape::table) keys.push_back(&key);
  }
  return keys;
}

std::string setting_row(const Setting& setting) {
  const Section& section = *setting.section;
  const ValueInfo& value = setting.field->info();
  std::string key(setting.key);
  if (!key.empty() && !section.key.empty()) key = fmt::format("{}.{}", section.key, key);
  std::string option = code_span(trim(fmt::format("{} {}", setting.flag, value.placeholder)));
  if (setting.field->repeats()) option += ", repeatable";
  // Without a key, a boolean is known only by what its flag does.
  const bool is_bare_flag = setting.is_boolean() && key.empty();
  std::string help = is_bare_flag ? setting.flag_help() : std::string(setting.help);
  if (setting.is_for_vnet_only) help = "On vnet nodes only. " + help;
  return fmt::format("| {} | {} | {} | {} | {} |\n", code_span(key), option, value.range,
                     is_bare_flag ? "" : setting.default_text(), meaning_cell(help, setting.page));
}

}  // namespace

std::string settings_page() {
  const FileKey& node = lab_file_keys().at("nodes");
  std::string page = page_start;
  page += key_rows("A lab", {&lab_file_keys().at("name"), &lab_file_keys().at("offload")});
  page += key_rows("A link of a lab", keys_without_option(lab_file_keys().at("links")));
  page += key_rows("A node of a lab", keys_without_option(node));
  for (const Section& section : settings_table()) {
    page += fmt::format(
        "\n## {}\n\nSee [{}]({}).{}\n\n", section.title, split_once(section.page, '#').first,
        section.page,
        section.suits_daemons ? " Routing daemons are configured from these keys too." : "");
    page += "| Key | Option | Values | Default | Meaning |\n|---|---|---|---|---|\n";
    for (const Setting& setting : section.settings) page += setting_row(setting);
  }
  return page + key_rows("The table irc", keys_without_option(node.at("irc")));
}

}  // namespace vnet
