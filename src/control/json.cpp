#include "control/json.hpp"

#include <nlohmann/json.hpp>

namespace vnet {

std::string serialise(const Json& value, int indent) {
  return value.dump(indent, ' ', true, Json::error_handler_t::replace);
}

}  // namespace vnet
