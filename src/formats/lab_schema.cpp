#include "formats/lab_schema.hpp"

#include "control/fields.hpp"
#include "formats/lab_file_keys.hpp"

namespace vnet {
namespace {

/// The keywords of JSON Schema that are used here.
struct Schema {
  std::string dialect;
  std::string description;
  std::vector<std::string> types;
  std::optional<std::uint64_t> minimum;
  std::optional<std::uint64_t> maximum;
  std::string pattern;
  std::vector<std::string> choices;
  // A struct cannot hold itself, so these are JSON already.
  std::optional<JsonText> items;
  NamedValues<JsonText> properties;
  std::optional<JsonText> other_properties;
  std::vector<std::string> required;
  std::vector<JsonText> alternatives;

  void fields(auto& field) {
    field.if_set("$schema", dialect);
    field.if_set("description", description);
    if (types.size() == 1) field("type", types.front());
    if (types.size() > 1) field("type", types);
    field.if_set("minimum", minimum);
    field.if_set("maximum", maximum);
    field.if_set("pattern", pattern);
    field.if_set("enum", choices);
    field.if_set("items", items);
    field.if_set("properties", properties);
    field.if_set("additionalProperties", other_properties);
    field.if_set("required", required);
    field.if_set("anyOf", alternatives);
  }
  JsonText json() const { return {to_json(*this)}; }
};

Schema either(const Schema& first, const Schema& second) {
  return {.alternatives = {first.json(), second.json()}};
}

Schema one_or_list_of(const Schema& item) {
  return either(item, {.types = {"array"}, .items = item.json()});
}

Schema by_name(const Schema& item) {
  return {.types = {"object"}, .other_properties = item.json()};
}

/// The only quantity without a unit is 0.
Schema quantity_schema(const ValueInfo& value) {
  std::vector<std::string> forms = value.choices;
  forms.push_back(fmt::format(R"(0|[0-9]*\.?[0-9]+ *({}))", value.units));
  return {.types = {"string", "integer"},
          .minimum = 0,
          .maximum = 0,
          .pattern = "^(" + join(forms, "|") + ")$"};
}

Schema value_schema(const ValueInfo& value) {
  switch (value.type) {
    case ValueInfo::Type::boolean:
      return {.types = {"boolean"}};
    case ValueInfo::Type::integer:
      return {.types = {"integer"}, .minimum = value.min, .maximum = value.max};
    case ValueInfo::Type::quantity:
      return quantity_schema(value);
    case ValueInfo::Type::choice:
      return {.choices = value.choices};
    case ValueInfo::Type::text:
      break;
  }
  // The reader takes a number as it is written.
  return {.types = {"string", "number"}};
}

Schema schema_of(const FileKey& key);

Schema table_schema(const FileKey& table) {
  Schema schema{.types = {"object"}, .other_properties = JsonText{"false"}};
  for (const FileKey& member : table.members) {
    schema.properties.emplace_back(member.name, schema_of(member).json());
    if (member.is_required) schema.required.push_back(member.name);
  }
  return schema;
}

Schema shape_schema(const FileKey& key) {
  switch (key.shape) {
    case FileKey::Shape::values:
      return one_or_list_of(value_schema(key.value));
    case FileKey::Shape::values_by_name:
      return by_name(value_schema(key.value));
    case FileKey::Shape::value_or_by_name:
      return either(value_schema(key.value), by_name(value_schema(key.value)));
    case FileKey::Shape::table:
      return table_schema(key);
    case FileKey::Shape::table_or_switch:
      return either({.types = {"boolean"}}, table_schema(key));
    case FileKey::Shape::tables:
      return one_or_list_of(table_schema(key));
    case FileKey::Shape::tables_by_name:
      return by_name(table_schema(key));
    case FileKey::Shape::value:
      break;
  }
  return value_schema(key.value);
}

Schema schema_of(const FileKey& key) {
  Schema schema = shape_schema(key);
  schema.description = key.help;
  if (!key.value.range.empty()) schema.description += "; " + key.value.range;
  if (!key.default_text.empty()) schema.description += " (" + key.default_text + ')';
  return schema;
}

}  // namespace

std::string lab_file_schema() {
  Schema schema = schema_of(lab_file_keys());
  schema.dialect = "http://json-schema.org/draft-07/schema#";
  return indent_json(to_json(schema)) + '\n';
}

}  // namespace vnet
