#include "cli/console/line_editor.hpp"

#include <algorithm>
#include <clocale>
#include <cstdio>
#include <cwchar>
#include <utility>

#include <histedit.h>
#include <unistd.h>

#include "base/text.hpp"
#include "command/interpreter.hpp"

namespace vnet {

LineEditor& LineEditor::owner_of(EditLine* editor) {
  void* owner = nullptr;
  el_get(editor, EL_CLIENTDATA, &owner);
  return *static_cast<LineEditor*>(owner);
}

LineEditor::LineEditor(EventLoop& loop, std::string prompt, Completer completer,
                       std::string history_file)
    : loop_(loop),
      prompt_(std::move(prompt)),
      completer_(std::move(completer)),
      history_file_(std::move(history_file)) {
  // sudo often leaves no locale, and libedit would then refuse everything but ASCII.
  std::setlocale(LC_CTYPE, "C.UTF-8");
  editor_ = el_init("vnet", stdin, stdout, stderr);
  history_ = history_init();
  HistEvent ignored{};
  history(history_, &ignored, H_SETSIZE, 1000);
  history(history_, &ignored, H_SETUNIQUE, 1);
  if (!history_file_.empty()) history(history_, &ignored, H_LOAD, history_file_.c_str());

  el_set(editor_, EL_CLIENTDATA, this);
  el_set(editor_, EL_EDITOR, "emacs");
  el_set(editor_, EL_HIST, history, history_);
  el_set(editor_, EL_PROMPT, +[](EditLine* editor) { return owner_of(editor).prompt_.data(); });
  el_set(
      editor_, EL_GETCFN, +[](EditLine* editor, wchar_t* character) {
        return owner_of(editor).read_character(*character);
      });
  el_set(
      editor_, EL_ADDFN, "complete", "Complete a word",
      +[](EditLine* editor, int) { return owner_of(editor).complete(); });
  el_set(editor_, EL_BIND, "^I", "complete", nullptr);
}

LineEditor::~LineEditor() {
  HistEvent ignored{};
  if (!history_file_.empty()) history(history_, &ignored, H_SAVE, history_file_.c_str());
  el_end(editor_);
  history_end(history_);
}

std::optional<std::string> LineEditor::read_line() {
  int size = 0;
  editing_ = true;
  const char* line = el_gets(editor_, &size);
  editing_ = false;
  if (line == nullptr || loop_.stopped()) {
    std::fputs("\n", stdout);
    std::fflush(stdout);
    return std::nullopt;
  }
  std::string text(trim(line));
  HistEvent ignored{};
  if (!text.empty()) history(history_, &ignored, H_ENTER, text.c_str());
  return text;
}

void LineEditor::interrupt(const std::function<void()>& print) {
  if (!editing_) return print();
  std::fputs("\r\x1b[K", stdout);
  std::fflush(stdout);
  print();
  el_set(editor_, EL_REFRESH);
}

/// Returns 1, or 0 at end of input. Bytes that are not UTF-8 are skipped.
int LineEditor::read_character(wchar_t& character) {
  std::mbstate_t state{};
  for (char byte = 0; loop_.wait_readable(STDIN_FILENO) && read(STDIN_FILENO, &byte, 1) == 1;) {
    const std::size_t used = std::mbrtowc(&character, &byte, 1, &state);
    if (used <= 1) return 1;
    if (used == static_cast<std::size_t>(-1)) state = {};
  }
  character = L'\0';
  return 0;
}

unsigned char LineEditor::complete() {
  const LineInfo* line = el_line(editor_);
  const std::string_view typed(line->buffer, line->cursor);
  const std::string_view begun = typed.substr(typed.find_last_of(' ') + 1);
  std::vector<std::string> choices =
      completer_(split_command_line(typed.substr(0, typed.size() - begun.size())));
  std::erase_if(choices, [&](const std::string& choice) { return !choice.starts_with(begun); });
  if (choices.empty()) return CC_ERROR;

  std::string common = choices[0] + ' ';
  for (const std::string& choice : choices) {
    const std::string whole = choice + ' ';
    common.erase(std::ranges::mismatch(common, whole).in1, common.end());
  }
  if (common.size() > begun.size()) {
    el_insertstr(editor_, common.substr(begun.size()).c_str());
    return CC_REFRESH;
  }
  std::fputs(('\n' + join(choices, "  ") + '\n').c_str(), stdout);
  return CC_REDISPLAY;
}

}  // namespace vnet
