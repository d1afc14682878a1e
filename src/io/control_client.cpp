#include "io/control_client.hpp"

#include <algorithm>
#include <array>

#include <nlohmann/json.hpp>
#include <sys/socket.h>

#include "base/text.hpp"
#include "io/control_protocol.hpp"
#include "system/runtime_directory.hpp"

namespace vnet {
namespace {

/// One request's connection. Its waits throw if the user interrupts or the node hangs.
class Connection {
 public:
  Connection(EventLoop& loop, Descriptor socket, std::string node, TimePoint deadline)
      : loop_(loop),
        socket_(std::move(socket)),
        watch_(loop.watch(socket_.get())),
        node_(std::move(node)),
        deadline_(deadline) {}

  /// Gives up quietly if the node hangs up; its reply says why.
  void write(std::string_view text) {
    while (!text.empty()) {
      const ssize_t size = send(socket_.get(), text.data(), text.size(), MSG_NOSIGNAL);
      if (size < 0 && errno != EAGAIN) return;
      if (size < 0) wait(&EventLoop::Watch::when_writable);
      if (size > 0) text.remove_prefix(static_cast<std::size_t>(size));
    }
  }

  std::string read_line() {
    std::size_t searched = 0;
    while (input_.find('\n', searched) == std::string::npos) {
      searched = input_.size();
      wait(&EventLoop::Watch::when_readable);
      std::array<char, 16384> chunk{};
      const ssize_t size = recv(socket_.get(), chunk.data(), chunk.size(), 0);
      if (size == 0 || (size < 0 && errno != EAGAIN)) throw Error("{} hung up", node_);
      if (size > 0) input_.append(chunk.data(), static_cast<std::size_t>(size));
    }
    std::string line = input_.substr(0, input_.find('\n', searched));
    input_.erase(0, line.size() + 1);
    return line;
  }

 private:
  void wait(void (EventLoop::Watch::*when)(EventLoop::Callback)) {
    ready_ = false;
    (*watch_.*when)([this] { ready_ = true; });
    if (loop_.run_until([this] { return ready_; }, deadline_)) return;
    if (loop_.stopped()) throw Interrupted{};
    throw Error("{} does not answer", node_);
  }

  EventLoop& loop_;
  Descriptor socket_;
  std::unique_ptr<EventLoop::Watch> watch_;
  std::string node_;
  TimePoint deadline_;
  std::string input_;
  bool ready_ = false;
};

}  // namespace

std::filesystem::path standalone_nodes_directory() { return runtime_directory() / "nodes"; }

std::vector<std::string> ControlClient::node_names() {
  std::vector<std::string> names;
  std::error_code no_directory;
  for (const auto& entry :
       std::filesystem::directory_iterator(standalone_nodes_directory(), no_directory)) {
    // A node that was killed leaves its socket behind.
    if (entry.path().extension() == ".sock" && control::connect(entry.path())) {
      names.push_back(entry.path().stem());
    }
  }
  std::ranges::sort(names);
  return names;
}

void ControlClient::fail_to_find(const std::string& node) {
  std::vector<std::string> names = node_names();
  if (names.empty()) {
    throw Error("no node named {} is running; {}", quote(node),
                geteuid() == 0 ? "start a lab with `vnet up`, or a node with `vnet node`"
                               : "if it was started with sudo, use sudo here too");
  }
  if (constexpr std::size_t most = 12; names.size() > most) {
    names.resize(most);
    names.emplace_back("...");
  }
  throw Error("no node named {} is running; these are: {}", quote(node), join(names, ", "));
}

Json ControlClient::ask(const std::string& node, const Request& request,
                        const EventHandler& on_event) {
  if (!is_plain_name(node)) fail_to_find(node);
  Descriptor socket = control::connect(control::socket_path(standalone_nodes_directory(), node));
  if (!socket) fail_to_find(node);
  return ask_over(loop_, std::move(socket), node, request, on_event);
}

Json ask_over(EventLoop& loop, Descriptor socket, const std::string& who, const Request& request,
              const NodeAccess::EventHandler& on_event, Duration patience) {
  loop.stop_on_signals();
  Connection connection(loop, std::move(socket), who,
                        on_event ? never : EventLoop::now() + patience);
  connection.write(control::encode_request(request));
  for (Json value;;) {
    const ReplyKind kind = control::decode_reply(connection.read_line(), value);
    if (kind == ReplyKind::result) return value;
    if (kind == ReplyKind::error) throw Error("{}", value.get<std::string>());
    if (on_event) on_event(value);
  }
}

}  // namespace vnet
