#include "formats/lab_schema.hpp"

#include <nlohmann/json.hpp>

#include "formats/lab_file_keys.hpp"

namespace vnet {
namespace {

using Schema = nlohmann::ordered_json;

Schema any_of(Schema first, Schema second) {
  return {{"anyOf", Schema::array({std::move(first), std::move(second)})}};
}

Schema one_or_list_of(const Schema& item) {
  return any_of(item, {{"type", "array"}, {"items", item}});
}

Schema value_schema(const ValueInfo& value) {
  switch (value.type) {
    case ValueInfo::Type::boolean:
      return {{"type", "boolean"}};
    case ValueInfo::Type::integer:
      return {{"type", "integer"}, {"minimum", value.min}, {"maximum", value.max}};
    case ValueInfo::Type::duration:
      return any_of({{"type", "string"}, {"pattern", "^(0|[0-9]*\\.?[0-9]+ *(us|ms|s|min|h))$"}},
                    {{"const", 0}});
    case ValueInfo::Type::choice:
      return {{"enum", value.choices}};
    case ValueInfo::Type::text:
      break;
  }
  // The reader takes a number as it is written.
  return {{"type", Schema::array({"string", "number"})}};
}

Schema schema_of(const FileKey& key);

Schema table_schema(const FileKey& table) {
  Schema schema{{"type", "object"}, {"additionalProperties", false}};
  for (const FileKey& member : table.members) {
    schema["properties"][member.name] = schema_of(member);
    if (member.is_required) schema["required"].push_back(member.name);
  }
  return schema;
}

Schema shape_schema(const FileKey& key) {
  switch (key.shape) {
    case FileKey::Shape::values:
      return one_or_list_of(value_schema(key.value));
    case FileKey::Shape::values_by_name:
      return {{"type", "object"}, {"additionalProperties", value_schema(key.value)}};
    case FileKey::Shape::table:
      return table_schema(key);
    case FileKey::Shape::table_or_switch:
      return any_of({{"type", "boolean"}}, table_schema(key));
    case FileKey::Shape::tables:
      return one_or_list_of(table_schema(key));
    case FileKey::Shape::tables_by_name:
      return {{"type", "object"}, {"additionalProperties", table_schema(key)}};
    case FileKey::Shape::value:
      break;
  }
  return value_schema(key.value);
}

Schema schema_of(const FileKey& key) {
  std::string description = key.help;
  if (!key.value.range.empty()) description += "; " + key.value.range;
  if (!key.default_text.empty()) description += " (" + key.default_text + ')';
  Schema schema{{"description", description}};
  schema.update(shape_schema(key));
  return schema;
}

}  // namespace

std::string lab_file_schema() {
  Schema schema{{"$schema", "http://json-schema.org/draft-07/schema#"}};
  schema.update(schema_of(lab_file_keys()));
  return schema.dump(2) + '\n';
}

}  // namespace vnet
