#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string_view>

#include <sys/types.h>

namespace vnet {

enum class Capability : std::uint8_t { net_admin, net_raw, sys_admin };

bool has_capability(Capability capability);

/// True if this process can make and configure namespaces as it is.
bool can_build_networks();
/// Moves this process into a new user namespace, in which it has these ids.
void enter_user_namespace_as(uid_t inner_user, gid_t inner_group);
/// Moves this process into the user namespace of another, unless it is there already.
void join_user_namespace_of(pid_t process);

/// Whoever ran sudo.
struct Invoker {
  uid_t user;
  gid_t group;
};
/// Empty unless this process is root by way of sudo.
std::optional<Invoker> sudo_invoker();
/// Gives up root for good, and takes that user's home and desktop session.
void become(const Invoker& invoker);

/// Throws an `Error` that tells the user what `program` lacks, what for, and how to get it.
void require_capabilities(std::string_view program, std::initializer_list<Capability> needed);

}  // namespace vnet
