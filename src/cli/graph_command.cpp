#include <filesystem>

#include "base/text.hpp"
#include "cli/verbs.hpp"
#include "formats/drawing.hpp"
#include "formats/reader.hpp"
#include "system/filter_program.hpp"
#include "system/output_file.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

std::string graph_format(const Arguments& arguments) {
  if (arguments.has("--format")) return lowercase(arguments.text("--format"));
  if (!arguments.has("--output")) return "dot";
  const std::string ending =
      lowercase(std::filesystem::path(arguments.text("--output")).extension().string());
  if (ending == ".mmd") return "mermaid";
  return ending.empty() || ending == ".gv" ? "dot" : ending.substr(1);
}

std::string draw(const Topology& topology, const std::string& format) {
  if (format == "dot") return draw_dot(topology);
  if (format == "mermaid") return draw_mermaid(topology);
  if (format != "svg")
    throw Error("the format {} is not dot, svg or mermaid; choose with --format", quote(format));
  if (constexpr std::size_t most = 1024;
      topology.nodes.size() > most || topology.links.size() > 2 * most) {
    throw Error("a picture holds up to {} nodes and {} links; use --format dot", most, 2 * most);
  }
  return filter_through({"dot", "-Tsvg"}, "graphviz", draw_dot(topology));
}

ExitStatus graph(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const bool is_given = arguments.has("FILE") || arguments.has("--generate");
  const std::string picture =
      draw(is_given ? chosen_topology(arguments) : call.lab().current_topology(),
           graph_format(arguments));
  write_output(arguments.has("--output") ? arguments.text("--output") : "-", picture);
  return ExitStatus::success;
}

}  // namespace

Command graph_command() {
  return {"graph", "Draw a topology, or the running lab",
          with_topology_choice(
              {option("--format", "FORMAT", "dot, svg or mermaid (by the output's name, or dot)"),
               option("--output", "FILE", "Write here (standard output)", "-o"), lab_option()}),
          graph};
}

}  // namespace vnet
