#include "base/text.hpp"
#include "cli/node_finder.hpp"
#include "cli/verbs.hpp"
#include "formats/reader.hpp"
#include "lab/lab_launch.hpp"

namespace vnet {
namespace {

/// LAB may also be the file that the lab came from, whatever has become of that.
std::vector<LabDirectory> labs_called(const std::string& word) {
  std::vector<LabDirectory> labs = LabDirectory::all();
  if (check_name(word) && LabDirectory(word).exists()) return {LabDirectory(word)};
  std::erase_if(labs, [&](const LabDirectory& lab) {
    try {
      return lab.read_record().topology.file != word && lab.name() != lab_name_for(word);
    } catch (const Error&) {
      return lab.name() != lab_name_for(word);
    }
  });
  if (labs.empty() && !LabDirectory::all().empty())
    existing_lab(lab_name_for(word));  // throws the choices
  return labs;
}

struct DownResult {
  std::vector<std::string> removed;

  void fields(auto& field) { field("removed", removed); }
};

ExitStatus down(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const auto name = arguments.has("LAB") ? arguments.text("LAB") : named_lab(arguments);
  const bool all = arguments.has("--all");
  if (all && (arguments.has("LAB") || arguments.has("--lab")))
    throw Error("give either a lab or --all");
  const auto chosen_labs = [&] {
    if (all) return LabDirectory::all();
    return name ? labs_called(*name) : LabDirectory::all_but_controlled();
  };
  const std::vector<LabDirectory> labs = chosen_labs();
  std::vector<std::string> names;
  for (const LabDirectory& lab : labs) names.push_back(lab.name());
  if (labs.size() > 1 && !all)
    throw Error("there are several labs; give --all, or one of {}", join(names, ", "));

  std::vector<std::string> failures;
  for (const LabDirectory& lab : labs) {
    try {
      if (arguments.has("--forget")) {
        take_down_here(lab);
      } else {
        take_down(lab);
      }
      call.say("The lab {} is down.", lab.name());
    } catch (const Error& error) {
      failures.emplace_back(error.what());
    }
  }
  if (!failures.empty()) throw Error("{}", join(failures, "; "));
  if (labs.empty()) call.say("No lab is running{}.", geteuid() == 0 ? "" : " without sudo");
  call.report(DownResult{names});
  return ExitStatus::success;
}

}  // namespace

Command down_command() {
  return {"down",
          "End a lab and everything that runs in it",
          {optional_positional("LAB", "Its name or its file, if there are several"),
           flag("--all", "Every lab"), flag("--forget", "Leave its other machines as they are"),
           lab_option(), json_flag()},
          down};
}

}  // namespace vnet
