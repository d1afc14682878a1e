#include "cli/verbs.hpp"
#include "formats/lab_writer.hpp"
#include "formats/reader.hpp"
#include "system/output_file.hpp"

namespace vnet {
namespace {

ExitStatus convert(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const Topology topology = chosen_topology(arguments);
  const std::string output = arguments.has("--output") ? arguments.text("--output") : "-";
  if (std::error_code is_new;
      arguments.has("FILE") && std::filesystem::equivalent(output, arguments.text("FILE"), is_new))
    throw Error("--output would overwrite {}; name another file", topology.file);
  const std::string text = lab_file_of(topology);
  for (const std::string& warning : topology.warnings) call.warn(warning);
  write_output(output, text);
  return ExitStatus::success;
}

}  // namespace

Command convert_command() {
  return {"convert", "Print a topology as a lab file",
          with_topology_choice({option("--output", "FILE", "Write here (standard output)", "-o")}),
          convert};
}

}  // namespace vnet
