#include "course/programs/programs.hpp"

#include <algorithm>
#include <csignal>

#include "cli/console/console.hpp"
#include "command/interpreter.hpp"

namespace vnet {

int run_as_program(const Command& command, std::vector<std::string> words) {
  std::signal(SIGPIPE, SIG_IGN);
  Session session = terminal_session({});
  session.program = command.name;
  words.insert(words.begin(), command.name);
  return static_cast<int>(run_command({command}, std::move(words), session));
}

std::vector<std::string> without_grading_option(std::vector<std::string> words) {
  const auto option =
      std::ranges::find_if(words, [](const std::string& word) { return word.starts_with("-G"); });
  if (option == words.end()) return words;
  const bool has_value =
      *option == "-G" && option + 1 != words.end() && !option[1].starts_with('-');
  words.erase(option, option + (has_value ? 2 : 1));
  return words;
}

}  // namespace vnet
