#include "topology/provisioning.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace vnet {

Result<Sysctl> Sysctl::parse(std::string_view assignment) {
  const auto [key, value] = split_once(assignment, '=');
  const std::string_view name = trim(key);
  const std::vector<std::string_view> parts = split(name, name.starts_with("net/") ? '/' : '.');
  if (!value || trim(*value).empty() || !std::ranges::all_of(parts, is_plain_name))
    return failure("{} is not like net.ipv4.ip_forward=1", quote(assignment));
  if (parts.size() < 2 || parts[0] != "net")
    return failure("{} is a setting of the whole machine; a node has only net.*", quote(name));
  return Sysctl{join(std::vector<std::string>(parts.begin() + 1, parts.end()), "/"),
                std::string(trim(*value))};
}

Result<void> check_environment_entry(std::string_view assignment) {
  const auto [name, value] = split_once(assignment, '=');
  if (!value || !is_plain_name(name))
    return failure("{} is not like NAME=VALUE", quote(assignment));
  return {};
}

}  // namespace vnet
