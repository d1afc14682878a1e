#include "config/syntax.hpp"

namespace vnet::syntax {

ValueInfo integer_info(std::uint64_t min, std::uint64_t max, std::string placeholder) {
  return {.type = ValueInfo::Type::integer,
          .placeholder = std::move(placeholder),
          .range = fmt::format("{} to {}", min, max),
          .min = min,
          .max = max};
}

ValueInfo quantity_info(std::string units) {
  return {.type = ValueInfo::Type::quantity, .units = std::move(units)};
}

ValueInfo duration_info() { return quantity_info("us|ms|s|min|h"); }

ValueInfo choice_info(std::string placeholder, std::vector<std::string> choices) {
  std::string range = join({choices.data(), choices.size() - 1}, ", ") + " or " + choices.back();
  return {.type = ValueInfo::Type::choice,
          .placeholder = std::move(placeholder),
          .range = std::move(range),
          .choices = std::move(choices)};
}

Syntax<bool> boolean() {
  return {{.type = ValueInfo::Type::boolean},
          [](std::string_view text) { return Result<bool>(text == "true"); },
          [](bool value) { return std::string(value ? "true" : "false"); }};
}

Syntax<std::string> text(std::string placeholder) {
  return {{.placeholder = std::move(placeholder)},
          [](std::string_view given) { return Result<std::string>(std::string(given)); },
          [](const std::string& value) { return value; }};
}

Syntax<std::string> name(std::string placeholder) {
  Syntax<std::string> syntax = text(std::move(placeholder));
  syntax.parse = [](std::string_view given) -> Result<std::string> {
    if (given.empty()) return failure("it is empty");
    return std::string(given);
  };
  return syntax;
}

Syntax<std::string> device() {
  Syntax<std::string> syntax = name("DEV");
  syntax.info.names_device = true;
  return syntax;
}

Syntax<Duration> duration(Duration min, Duration max) {
  const auto parse = [=](std::string_view given) {
    return parse_duration_between(given, min, max);
  };
  ValueInfo info = duration_info();
  info.placeholder = "TIME";
  info.range = fmt::format("{} to {}", format_duration(min), format_duration(max));
  return {std::move(info), parse, format_duration};
}

Syntax<Ipv4Address> address() {
  return {{.placeholder = "IP"}, Ipv4Address::parse, &Ipv4Address::to_string};
}

Syntax<Ipv4Address> unicast_address() {
  Syntax<Ipv4Address> unicast = address();
  unicast.parse = [](std::string_view given) -> Result<Ipv4Address> {
    auto value = Ipv4Address::parse(given);
    if (value && !value->is_unicast()) return failure("{} is not a unicast address", *value);
    return value;
  };
  return unicast;
}

}  // namespace vnet::syntax
