#include <nlohmann/json.hpp>
#include <sys/utsname.h>

#include "cli/lab_commands.hpp"
#include "lab/machine_checks.hpp"
#include "system/platform.hpp"
#include "system/privilege.hpp"

namespace vnet {
namespace {

void say_machine(const Invocation& call) {
  utsname system{};
  uname(&system);
  const Platform platform = Platform::detect();
  const char* privilege = geteuid() == 0 ? "as root without its privileges" : "without root";
  call.say("Linux {} on {}, {}{}", platform.kernel_release, system.machine,
           platform.is_in_container ? "in a container, " : "",
           can_build_networks() ? "as root" : privilege);
}

void say_check(const Invocation& call, const MachineCheck& check) {
  if (!check.problem) return call.say("ok       {}", check.name);
  if (!check.was_tried) return call.say("unknown  {}: {}", check.name, *check.problem);
  call.say("{}  {}: {}", check.required ? "MISSING" : "lacking", check.name, *check.problem);
  call.say("         for: {}", check.needed_for);
  call.say("         fix: {}", check.remedy);
}

ExitStatus doctor(const Invocation& call) {
  say_machine(call);
  Json rows = Json::array();
  bool ready = true;
  for (const MachineCheck& check : check_machine_for_labs()) {
    say_check(call, check);
    Json& row = rows.emplace_back(Json{{"name", check.name},
                                       {"ok", !check.problem},
                                       {"required", check.required},
                                       {"needed_for", check.needed_for}});
    if (!check.problem) continue;
    row.update({{"problem", *check.problem}, {"remedy", check.remedy}});
    ready = ready && !check.required;
  }
  call.say("{}", ready ? "Labs can run here." : "Labs cannot run here yet; `vnet run --sim` can.");
  call.report({{"ready", ready}, {"root", can_build_networks()}, {"checks", rows}});
  return success_if(ready);
}

}  // namespace

Command doctor_command() {
  return {"doctor", "Say what this machine lacks, and how to get it", {json_flag()}, doctor};
}

}  // namespace vnet
