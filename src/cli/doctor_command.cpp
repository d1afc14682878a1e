#include <sys/utsname.h>

#include "cli/verbs.hpp"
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

struct CheckReport {
  std::string name;
  bool is_ok = false;
  bool is_required = false;
  std::string needed_for;
  std::optional<std::string> problem;
  std::optional<std::string> remedy;

  void fields(auto& field) {
    field("name", name);
    field("ok", is_ok);
    field("required", is_required);
    field("needed_for", needed_for);
    field.if_set("problem", problem);
    field.if_set("remedy", remedy);
  }
};

struct DoctorResult {
  bool is_ready = true;
  bool is_root = false;
  std::vector<CheckReport> checks;

  void fields(auto& field) {
    field("ready", is_ready);
    field("root", is_root);
    field("checks", checks);
  }
};

ExitStatus doctor(const Invocation& call) {
  say_machine(call);
  DoctorResult result{.is_root = can_build_networks()};
  for (const MachineCheck& check : check_machine_for_labs()) {
    say_check(call, check);
    CheckReport report{check.name, !check.problem, check.required, check.needed_for, check.problem};
    if (check.problem) report.remedy = check.remedy;
    if (check.problem && check.required) result.is_ready = false;
    result.checks.push_back(std::move(report));
  }
  call.say("{}", result.is_ready ? "Labs can run here."
                                 : "Labs cannot run here yet; `vnet run --sim` can.");
  call.report(result);
  return success_if(result.is_ready);
}

}  // namespace

Command doctor_command() {
  return {"doctor", "Say what this machine lacks, and how to get it", {json_flag()}, doctor};
}

}  // namespace vnet
