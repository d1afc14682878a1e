#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/arguments.hpp"
#include "base/exit_status.hpp"
#include "control/node_access.hpp"

namespace vnet {

struct Parameter {
  enum class Kind : std::uint8_t {
    positional,
    optional_positional,
    rest,          ///< One or more words.
    command_line,  ///< All remaining words, even those that look like options.
    option,
    flag,
  };

  Kind kind{};
  std::string name;  ///< "NODE" or "--count".
  std::string help;
  std::string value_name;
  std::string short_name;
};

Parameter positional(std::string name, std::string help);
Parameter optional_positional(std::string name, std::string help);
Parameter rest(std::string name, std::string help);
Parameter option(std::string name, std::string value_name, std::string help,
                 std::string short_name = "");
Parameter flag(std::string name, std::string help, std::string short_name = "");
/// "NODE", which a node's console fills in.
Parameter node_parameter();
/// "COMMAND", a program and its arguments.
Parameter command_line_parameter();
Parameter json_flag();
/// A command that has NODE gets it without asking.
Parameter lab_option();
/// FILE, or else --generate and --mixnet, and then the others.
std::vector<Parameter> with_topology_choice(std::vector<Parameter> others);

/// Where a command's words come from and where its output goes.
struct Session {
  using Writer = std::function<void(std::string_view)>;

  /// Finds the nodes that a command means, by its --lab and the nodes that it names.
  std::function<NodeAccess&(const Arguments&, bool needs_lab)> find_nodes;
  Writer write;
  Writer write_error;
  /// Set on a node's console, where commands leave out NODE.
  std::string own_node;
  /// A course's program is one command, and has its name.
  std::string program = "vnet";
  /// Told how far a slow command has come. Unset where output must be the same in every run.
  std::function<void(const std::string&)> progress;
};

/// One run of a command. It reports in both forms, and the user's choice is the one that appears.
class Invocation {
 public:
  Invocation(Arguments arguments, const Session& session)
      : arguments_(std::move(arguments)), session_(session) {}

  const Arguments& arguments() const { return arguments_; }
  const Session& session() const { return session_; }
  bool wants_json() const { return arguments_.has("--json"); }
  NodeAccess& nodes() const;
  /// Throws if the nodes were started by hand.
  Lab& lab() const;
  /// Asks the node that NODE names.
  template <typename R>
  typename R::Reply ask(const R& request, EventHandler<R> on_event = {}) const {
    return nodes().ask(arguments_.text("NODE"), request, std::move(on_event));
  }

  /// A line for people. It is made printable.
  template <typename... Args>
  void say(fmt::format_string<Args...> format, Args&&... args) const {
    say_line(fmt::format(format, std::forward<Args>(args)...));
  }
  /// The result for `--json`: a struct that lists its fields, as control/fields.hpp says.
  template <typename T>
  void report(const T& result) const {
    if (wants_json()) session_.write(indent_json(to_json(result)) + '\n');
  }
  /// One of a stream of results for `--json`, on a line of its own.
  template <typename T>
  void report_line(const T& event) const {
    if (wants_json()) session_.write(to_json(event) + '\n');
  }
  void warn(std::string_view text) const;

 private:
  void say_line(std::string_view line) const;

  Arguments arguments_;
  const Session& session_;
  mutable NodeAccess* nodes_ = nullptr;
};

struct Command {
  std::string name;     ///< One or two words.
  std::string summary;  ///< Empty for a command that only vnet itself runs.
  std::vector<Parameter> parameters;
  /// Throws `Error` for bad usage or input.
  std::function<ExitStatus(const Invocation&)> run;
  /// Other words for the second of its name.
  std::vector<std::string> synonyms;
};

using CommandTable = std::vector<Command>;

}  // namespace vnet
