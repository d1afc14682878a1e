#include "cli/console/console.hpp"

#include <algorithm>
#include <cstdio>
#include <set>
#include <utility>

#include "base/text.hpp"
#include "command/completion.hpp"
#include "command/interpreter.hpp"

namespace vnet {
namespace {

Session::Writer writer_to(std::FILE* stream) {
  return [stream](std::string_view text) {
    std::fwrite(text.data(), 1, text.size(), stream);
    std::fflush(stream);
  };
}

}  // namespace

Session terminal_session(decltype(Session::find_nodes) find_nodes, std::string own_node) {
  return {std::move(find_nodes), writer_to(stdout), writer_to(stderr), std::move(own_node)};
}

Console::Console(EventLoop& loop, NodeAccess& nodes, const std::string& node, Interrupt interrupt,
                 CommandTable commands)
    : loop_(loop),
      nodes_(nodes),
      interrupt_(interrupt),
      session_(terminal_session([&nodes](const Arguments&, bool) -> NodeAccess& { return nodes; },
                                node)),
      commands_(std::move(commands)),
      lines_(loop) {
  commands_.push_back({"q", "Quit", {}, [this](const Invocation&) {
                         quit_ = true;
                         return ExitStatus::success;
                       }});
}

Console::Ending Console::run() {
  if (!lines_.open(session_.own_node + "> ", std::bind_front(&Console::next_words, this),
                   history_file_))
    return Ending::end_of_input;
  while (!quit_ && !loop_.stopped()) {
    const std::optional<std::string> line = lines_.read();
    if (!line && !(loop_.stopped() && resume())) break;
    if (!line) continue;
    std::vector<std::string> words = split_command_line(*line);
    if (words.empty() || words[0].starts_with('#')) continue;
    if (words[0] == "quit" || words[0] == "exit") words[0] = "q";
    run_command(commands_, std::move(words), session_);
    resume();
  }
  lines_.close();
  return quit_ ? Ending::quit : Ending::end_of_input;
}

bool Console::resume() {
  if (lines_.is_terminal() && interrupt_ == Interrupt::command) loop_.resume_after_interrupt();
  return !loop_.stopped();
}

std::vector<std::string> Console::next_words(const std::vector<std::string>& words) const {
  return vnet::next_words(commands_, words, true, [this] { return nodes_.node_names(); });
}

}  // namespace vnet
