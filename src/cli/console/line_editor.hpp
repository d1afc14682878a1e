#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/event_loop.hpp"

struct editline;
struct history;

namespace vnet {

/// Reads lines from the terminal with history and completion. The loop runs while it waits.
class LineEditor {
 public:
  /// Given the words before the cursor's, lists what may come next.
  using Completer = std::function<std::vector<std::string>(const std::vector<std::string>&)>;

  /// The history is read from its file and saved there, unless that is empty.
  LineEditor(EventLoop& loop, std::string prompt, Completer completer, std::string history_file);
  ~LineEditor();
  LineEditor(const LineEditor&) = delete;
  LineEditor& operator=(const LineEditor&) = delete;

  /// Empty at end of input, or when the loop stops.
  std::optional<std::string> read_line();
  /// Runs `print` without garbling the line that is being typed.
  void interrupt(const std::function<void()>& print);

 private:
  static LineEditor& owner_of(editline* editor);
  int read_character(wchar_t& character);
  unsigned char complete();

  EventLoop& loop_;
  std::string prompt_;
  Completer completer_;
  std::string history_file_;
  editline* editor_;
  struct ::history* history_;
  bool editing_ = false;
};

}  // namespace vnet
