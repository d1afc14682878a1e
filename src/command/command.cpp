#include "command/command.hpp"

#include <utility>

#include "base/text.hpp"

namespace vnet {

Parameter positional(std::string name, std::string help) {
  return {Parameter::Kind::positional, std::move(name), std::move(help)};
}

Parameter optional_positional(std::string name, std::string help) {
  return {Parameter::Kind::optional_positional, std::move(name), std::move(help)};
}

Parameter rest(std::string name, std::string help) {
  return {Parameter::Kind::rest, std::move(name), std::move(help)};
}

Parameter option(std::string name, std::string value_name, std::string help,
                 std::string short_name) {
  return {Parameter::Kind::option, std::move(name), std::move(help), std::move(value_name),
          std::move(short_name)};
}

Parameter flag(std::string name, std::string help, std::string short_name) {
  return {Parameter::Kind::flag, std::move(name), std::move(help), "", std::move(short_name)};
}

Parameter node_parameter() { return positional("NODE", "A running node"); }
Parameter command_line_parameter() {
  return {Parameter::Kind::command_line, "COMMAND", "The program and its arguments"};
}
Parameter json_flag() { return flag("--json", "Report in JSON"); }
Parameter lab_option() { return option("--lab", "NAME", "Which of several running labs"); }

std::vector<Parameter> with_topology_choice(std::vector<Parameter> others) {
  others.insert(
      others.begin(),
      {optional_positional(
           "FILE",
           "A lab file, a GML, GraphML, makeVNet, .net or .conf file, or - for standard input"),
       option("--generate", "SHAPE",
              "line:8, ring:8, tree:8, star:8, mesh:8, grid:4x4, torus:4x4, fattree:4, "
              "dumbbell:4 or random:8[:SEED]"),
       flag("--mixnet", "Run the mixnet in a generated lab of more than 32 nodes too"),
       flag("--offload", "Carry large TCP segments whole, as offload = true in a lab file does"),
       flag("--internal-only",
            "Leave out the nodes of a Topology Zoo file that are other networks'"),
       flag("--merge-parallel", "Make one link of a graph's parallel edges")});
  return others;
}

NodeAccess& Invocation::nodes() const {
  if (nodes_ == nullptr) nodes_ = &session_.find_nodes(arguments_, false);
  return *nodes_;
}

Lab& Invocation::lab() const {
  if (nodes_ == nullptr) nodes_ = &session_.find_nodes(arguments_, true);
  if (Lab* found = nodes_->lab()) return *found;
  throw Error("this needs a lab; start one with `vnet up`");
}

void Invocation::say_line(std::string_view line) const {
  if (!wants_json()) session_.write(printable_with_tabs(line) + '\n');
}

void Invocation::warn(std::string_view text) const {
  session_.write_error(fmt::format("vnet: warning: {}\n", printable(text)));
}

}  // namespace vnet
