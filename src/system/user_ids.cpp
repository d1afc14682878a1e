#include "system/user_ids.hpp"

#include <algorithm>
#include <array>
#include <span>

#include <fcntl.h>
#include <pwd.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/capability.h>
#include <sys/prctl.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "system/files.hpp"
#include "system/privilege.hpp"
#include "system/process.hpp"

namespace vnet {
namespace {

/// Beside root. Debian's accounts end with nobody, at 65534.
constexpr std::uint64_t ids_wanted = 65535;
constexpr std::uint64_t largest_id = UINT32_MAX;

std::string text_of_file(const char* path) {
  const Descriptor file(open(path, O_RDONLY | O_CLOEXEC));
  return file ? read_rest(file.get()) : "";
}

/// A line is USER:FIRST:COUNT, with the user's name or number, in both files.
std::optional<std::uint64_t> first_subordinate_id(const char* path) {
  const passwd* account = getpwuid(geteuid());
  const std::string number = std::to_string(geteuid());
  const std::string text = text_of_file(path);
  for (const std::string_view line : split(text, '\n')) {
    const std::vector<std::string_view> parts = split(trim(line), ':');
    if (parts.size() != 3) continue;
    if (parts[0] != number && (account == nullptr || parts[0] != account->pw_name)) continue;
    const auto first = parse_number(parts[1], 1, largest_id);
    if (first && parse_number(parts[2], ids_wanted, largest_id)) return *first;
  }
  return std::nullopt;
}

bool run_id_mapper(const char* program, pid_t process, unsigned own_id, const char* grants) {
  const auto path = find_program(program);
  const auto first = first_subordinate_id(grants);
  if (!path || !first) return false;
  return wait_for_child(in_child([&] {
           redirect_output("/dev/null");
           execute({*path, std::to_string(process), "0", std::to_string(own_id), "1", "1",
                    std::to_string(*first), std::to_string(ids_wanted)});
         })) == 0;
}

/// A child makes the namespace, since the mappers have to run outside it, and may fail halfway.
bool enter_user_namespace_with_subordinate_ids() {
  if (why_no_subordinate_ids()) return false;
  const NamespaceHolder holder(CLONE_NEWUSER);
  return holder.is_ready() && run_id_mapper("newuidmap", holder.id(), geteuid(), "/etc/subuid") &&
         run_id_mapper("newgidmap", holder.id(), getegid(), "/etc/subgid") &&
         holder.join(CLONE_NEWUSER);
}

std::uint64_t mapped_user_ids() {
  const std::string map = text_of_file("/proc/self/uid_map");
  if (map.empty()) return largest_id;  // a kernel without user namespaces
  std::uint64_t count = 0;
  for (const std::string_view line : split(map, '\n')) {
    const std::vector<std::string_view> words = split_words(line);
    if (words.size() == 3) count += parse_number(words[2], 0, largest_id).value_or(0);
  }
  return count;
}

/// Without `is_privileged`, set-user-ID programs lose their effect, as the kernel demands.
void pretend_success(std::span<const char* const> calls, bool is_privileged) {
  const Handle<void, seccomp_release> filter(seccomp_init(SCMP_ACT_ALLOW));
  if (!filter) throw Error("cannot make a filter for system calls");
  seccomp_attr_set(filter.get(), SCMP_FLTATR_CTL_NNP, is_privileged ? 0 : 1);
  seccomp_attr_set(filter.get(), SCMP_FLTATR_ACT_BADARCH, SCMP_ACT_ALLOW);
  // This is no sandbox, so it need not cost the defences against speculation.
  seccomp_attr_set(filter.get(), SCMP_FLTATR_CTL_SSB, 1);
  // Those that this architecture lacks are left out.
  for (const char* call : calls)
    seccomp_rule_add(filter.get(), SCMP_ACT_ERRNO(0), seccomp_syscall_resolve_name(call), 0);
  if (const int error = seccomp_load(filter.get()); error != 0)
    throw Error("cannot filter system calls: {}", std::strerror(-error));
}

}  // namespace

std::optional<std::string> why_no_subordinate_ids() {
  if (!find_program("newuidmap") || !find_program("newgidmap")) return "newuidmap is not installed";
  for (const char* grants : {"/etc/subuid", "/etc/subgid"}) {
    if (!first_subordinate_id(grants))
      return fmt::format("{} does not grant you {} ids", grants, ids_wanted);
  }
  return std::nullopt;
}

void become_root_in_user_namespace() {
  if (!enter_user_namespace_with_subordinate_ids()) enter_user_namespace_as(0, 0);
}

bool has_all_user_ids() { return mapped_user_ids() == largest_id; }
bool is_root_the_only_user() { return mapped_user_ids() == 1; }

void pretend_missing_user_ids() {
  static constexpr std::array calls{
      "setuid",    "setgid",     "setreuid",   "setregid",    "setresuid",   "setresgid",
      "setgroups", "chown",      "fchown",     "lchown",      "fchownat",    "setuid32",
      "setgid32",  "setreuid32", "setregid32", "setresuid32", "setresgid32", "setgroups32",
      "chown32",   "fchown32",   "lchown32"};
  if (!is_root_the_only_user()) return;
  try {
    pretend_success(calls, true);
  } catch (const Error&) {
    return;  // most programs do without, and the others say what they lack
  }
}

void keep_only_container_capabilities() {
  // Docker's default set and the two for networks, less CAP_MKNOD: no cgroup guards the disks here.
  static constexpr auto kept = std::to_array<cap_value_t>(
      {CAP_AUDIT_WRITE, CAP_CHOWN, CAP_DAC_OVERRIDE, CAP_FOWNER, CAP_FSETID, CAP_KILL,
       CAP_NET_ADMIN, CAP_NET_BIND_SERVICE, CAP_NET_BROADCAST, CAP_NET_RAW, CAP_SETFCAP, CAP_SETGID,
       CAP_SETPCAP, CAP_SETUID, CAP_SYS_CHROOT});
  checked(prctl(PR_SET_DUMPABLE, 0), "hide this process");
  const Handle<_cap_struct, cap_free> sets(cap_init());
  if (!sets) checked(-1, "give up capabilities");
  for (cap_value_t capability = 0; capability < cap_max_bits(); ++capability) {
    if (cap_get_bound(capability) != 1) continue;
    if (std::ranges::count(kept, capability) == 0) {
      checked(cap_drop_bound(capability), "give up capability {}", capability);
      continue;
    }
    for (const cap_flag_t set : {CAP_PERMITTED, CAP_EFFECTIVE})
      cap_set_flag(sets.get(), set, 1, &capability, CAP_SET);
  }
  checked(cap_set_proc(sets.get()), "give up capabilities");
}

void pretend_setting_capabilities() { pretend_success(std::array{"capset"}, false); }

}  // namespace vnet
