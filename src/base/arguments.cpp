#include "base/arguments.hpp"

#include <utility>

#include "base/spelling.hpp"
#include "base/units.hpp"

namespace vnet {

Arguments& Arguments::add(std::string_view name, std::string value) {
  values_[std::string(name)].push_back(std::move(value));
  return *this;
}

Arguments& Arguments::set(std::string_view name, std::string value) {
  values_[std::string(name)] = {std::move(value)};
  return *this;
}

const std::vector<std::string>& Arguments::all(std::string_view name) const {
  static const std::vector<std::string> none;
  const auto found = values_.find(name);
  return found == values_.end() ? none : found->second;
}

const std::string& Arguments::text(std::string_view name) const {
  if (!has(name)) throw Error("{} is required", name);
  return all(name).back();
}

std::uint64_t Arguments::number(std::string_view name, std::uint64_t min, std::uint64_t max) const {
  return require(name, parse_number(text(name), min, max));
}

std::uint64_t Arguments::number_or(std::string_view name, std::uint64_t fallback, std::uint64_t min,
                                   std::uint64_t max) const {
  return has(name) ? number(name, min, max) : fallback;
}

Duration Arguments::duration_or(std::string_view name, Duration fallback, Duration min,
                                Duration max) const {
  return has(name) ? require(name, parse_duration_between(text(name), min, max)) : fallback;
}

std::size_t Arguments::choice(std::string_view name, const std::vector<std::string>& words) const {
  return require(name, parse_choice(text(name), words));
}

}  // namespace vnet
