#pragma once

#include <optional>
#include <string>

/// Servers leave root for an account of their own, so a lab without root needs more ids than one.
namespace vnet {

/// Moves this process into a new user namespace as its root. The other ids there are the user's
/// subordinate ones (subuid(5)), where the machine grants some.
void become_root_in_user_namespace();
/// Empty if it does.
std::optional<std::string> why_no_subordinate_ids();

/// False in a user namespace that lacks some of the machine's ids.
bool has_all_user_ids();
bool is_root_the_only_user();
/// Where root is the only user, changes of user, group and owner succeed from now on, and change
/// nothing. It needs CAP_SYS_ADMIN.
void pretend_missing_user_ids();

/// Keeps this process's next programs to the capabilities of a container that has a network to
/// manage, and hides its memory and descriptors from them.
void keep_only_container_capabilities();
/// From now on, setting capabilities succeeds and changes nothing. FRR asks for CAP_SYS_ADMIN at
/// its start, and needs that only for network namespaces as VRFs.
void pretend_setting_capabilities();

}  // namespace vnet
