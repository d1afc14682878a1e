#include "control/wire.hpp"

#include <array>

namespace vnet::control {
namespace {

/// By `Response::Kind`.
constexpr std::array<std::string_view, 3> response_keys{"event", "result", "error"};

struct RequestLine {
  std::optional<std::string> action;
  std::optional<Arguments::Values> arguments;

  void fields(auto& field) {
    field("action", action);
    field("arguments", arguments);
  }
};

}  // namespace

std::string encode_request(const WireRequest& request) {
  return to_json(RequestLine{request.action, request.arguments.values()}) + '\n';
}

std::optional<WireRequest> decode_request(std::string_view line) {
  try {
    RequestLine request = from_json<RequestLine>(line);
    if (!request.action || !request.arguments) return std::nullopt;
    return WireRequest{std::move(*request.action), Arguments(std::move(*request.arguments))};
  } catch (const Error&) {
    return std::nullopt;
  }
}

std::string encode_response(const Response& response) {
  JsonWriter out;
  out.begin_object();
  out.key(response_keys.at(static_cast<std::size_t>(response.kind())));
  response.write(out);
  out.end_object();
  return out.finish() + '\n';
}

std::string encode_error(const std::string& text) {
  return encode_response({Response::Kind::error, text});
}

std::pair<Response::Kind, JsonValue> decode_response(const JsonDocument& line) {
  for (std::size_t kind = 0; kind < response_keys.size(); ++kind) {
    if (const auto value = line.root().find(response_keys.at(kind)))
      return {static_cast<Response::Kind>(kind), *value};
  }
  throw Error("it is no event, result or error");
}

}  // namespace vnet::control
