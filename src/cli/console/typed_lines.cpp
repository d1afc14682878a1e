#include "cli/console/typed_lines.hpp"

#include <array>
#include <csignal>
#include <cstdio>
#include <utility>

#include <unistd.h>

#include "base/text.hpp"

namespace vnet {

TypedLines::TypedLines(EventLoop& loop) : loop_(loop) {
  // In the background, touching the terminal would suspend the whole node.
  std::signal(SIGTTIN, SIG_IGN);
  std::signal(SIGTTOU, SIG_IGN);
}

bool TypedLines::open(std::string prompt, LineEditor::Completer completer,
                      std::string history_file) {
  if (const pid_t foreground = tcgetpgrp(STDIN_FILENO); foreground > 0 && foreground != getpgrp())
    return false;
  if (isatty(STDIN_FILENO) != 0 && isatty(STDOUT_FILENO) != 0)
    editor_.emplace(loop_, std::move(prompt), std::move(completer), std::move(history_file));
  return true;
}

std::optional<std::string> TypedLines::read_piped() {
  constexpr std::size_t max_line_size = std::size_t{1} << 20;
  std::array<char, 4096> chunk{};
  while (piped_.find('\n') == std::string::npos) {
    if (piped_.size() > max_line_size) {
      std::fputs("vnet: a line of input is longer than 1 MiB; no more is read\n", stderr);
      return std::nullopt;
    }
    if (!loop_.wait_readable(STDIN_FILENO)) return std::nullopt;
    const ssize_t size = ::read(STDIN_FILENO, chunk.data(), chunk.size());
    if (size <= 0 && piped_.empty()) return std::nullopt;
    piped_ += size > 0 ? std::string_view(chunk.data(), static_cast<std::size_t>(size)) : "\n";
  }
  std::string line(split_once(piped_, '\n').first);
  piped_.erase(0, line.size() + 1);
  if (constexpr std::string_view mark = "\ufeff"; line.starts_with(mark))
    line.erase(0, mark.size());
  if (line.ends_with('\r')) line.pop_back();
  return line;
}

}  // namespace vnet
