#pragma once

#include <functional>
#include <optional>
#include <string>

#include "cli/console/line_editor.hpp"

namespace vnet {

/// The lines of standard input: edited on a terminal, and plain from a pipe or a file. The loop
/// runs while it waits.
class TypedLines {
 public:
  explicit TypedLines(EventLoop& loop);

  /// Takes the terminal, if there is one. False if the program is in its background.
  bool open(std::string prompt, LineEditor::Completer completer, std::string history_file = "");
  void close() { editor_.reset(); }
  bool is_terminal() const { return editor_.has_value(); }

  /// Empty at end of input, or when the loop stops.
  std::optional<std::string> read() { return editor_ ? editor_->read_line() : read_piped(); }
  /// Runs `print` without garbling the line that is being typed.
  void interrupt(const std::function<void()>& print) {
    if (editor_) return editor_->interrupt(print);
    print();
  }

 private:
  std::optional<std::string> read_piped();

  EventLoop& loop_;
  std::optional<LineEditor> editor_;
  std::string piped_;
};

}  // namespace vnet
