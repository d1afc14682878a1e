#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "control/node_access.hpp"
#include "system/posix.hpp"

/// A connection carries one request and its replies, each a line of JSON.
namespace vnet::control {

std::filesystem::path socket_path(const std::filesystem::path& directory, const std::string& node);
/// A socket that only its owner can open. Throws if a node already listens there.
Descriptor listen(const std::filesystem::path& path);
/// Invalid, with errno set, if nobody accepts.
Descriptor connect(const std::filesystem::path& path);
/// The process that listens there.
std::optional<pid_t> process_at(const std::filesystem::path& path);

std::string encode_request(const Request& request);
std::optional<Request> decode_request(std::string_view line);
std::string encode_reply(ReplyKind kind, const Json& value);
/// Throws if the line is not a reply.
ReplyKind decode_reply(std::string_view line, Json& value);

}  // namespace vnet::control
