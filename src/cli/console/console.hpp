#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/console/typed_lines.hpp"
#include "command/command.hpp"
#include "io/event_loop.hpp"

namespace vnet {

/// A session that writes to standard output and standard error.
Session terminal_session(decltype(Session::find_nodes) find_nodes, std::string own_node = "");

/// Runs the commands that are typed or piped to standard input, on one node.
class Console {
 public:
  enum class Ending : std::uint8_t { quit, end_of_input };

  /// What Ctrl-C ends on a terminal.
  enum class Interrupt : std::uint8_t { console, command };

  Console(EventLoop& loop, NodeAccess& nodes, const std::string& node, Interrupt interrupt,
          CommandTable commands);

  /// Keeps the lines typed in this file, for later consoles.
  void keep_history_in(std::filesystem::path file) { history_file_ = std::move(file); }
  Ending run();
  /// Runs `print` without garbling the line that is being typed.
  void interrupt(const std::function<void()>& print) { lines_.interrupt(print); }

 private:
  /// False if the console has to end.
  bool resume();
  std::vector<std::string> next_words(const std::vector<std::string>& words) const;

  EventLoop& loop_;
  NodeAccess& nodes_;
  Interrupt interrupt_;
  std::filesystem::path history_file_;
  Session session_;
  CommandTable commands_;
  TypedLines lines_;
  bool quit_ = false;
};

}  // namespace vnet
