#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "control/request.hpp"
#include "control/response.hpp"

/// The lines on a control socket, and over ssh. A connection carries one request and its responses:
///
///     {"action":"ping","arguments":{"--count":["1"],"DEST":["10.0.0.2"]}}
///     {"event":{"sequence":1,...}}
///     {"result":{}}                          or {"error":"..."}
///
/// Releases talk to one another, so names are never changed.
namespace vnet::control {

std::string encode_request(const WireRequest& request);
std::optional<WireRequest> decode_request(std::string_view line);

std::string encode_response(const Response& response);
std::string encode_error(const std::string& text);
/// Throws `Error` if the line is not a response.
std::pair<Response::Kind, JsonValue> decode_response(const JsonDocument& line);

}  // namespace vnet::control
