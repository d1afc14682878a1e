#include "control/exchange.hpp"

#include "control/wire.hpp"

namespace vnet {

void Exchange::receive(const Response& response) {
  if (response.kind() == Response::Kind::error) {
    error_ = response.as<std::string>();
  } else if (response.kind() == Response::Kind::result) {
    store(response);
    has_result_ = true;
  } else if (wants_events()) {
    store(response);
  }
}

void Exchange::receive_line(std::string_view line) {
  try {
    const JsonDocument document(line);
    const auto [kind, value] = control::decode_response(document);
    if (kind == Response::Kind::error) {
      error_ = value.string();
    } else if (kind == Response::Kind::result) {
      store(kind, value);
      has_result_ = true;
    } else if (wants_events()) {
      store(kind, value);
    }
  } catch (const Error& error) {
    throw Error("the node's reply makes no sense: {}", error.what());
  }
}

void Exchange::throw_if_refused() const {
  if (error_) throw Error("{}", *error_);
}

}  // namespace vnet
