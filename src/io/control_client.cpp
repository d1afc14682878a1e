#include "io/control_client.hpp"

#include <algorithm>
#include <optional>

#include <asio/local/stream_protocol.hpp>
#include <asio/read_until.hpp>
#include <asio/write.hpp>

#include "base/text.hpp"
#include "control/wire.hpp"
#include "io/control_socket.hpp"
#include "system/cpu_load.hpp"
#include "system/runtime_directory.hpp"

namespace vnet {
namespace {

/// One request's connection.
class Connection {
 public:
  Connection(EventLoop& loop, Descriptor socket, std::string request)
      : loop_(loop),
        state_(std::make_shared<State>(
            State{{loop.context(), asio::local::stream_protocol(), socket.release()},
                  std::move(request)})) {
    // If the server hangs up meanwhile, its reply says why.
    asio::async_write(state_->socket, asio::buffer(state_->request),
                      [state = state_](const asio::error_code&, std::size_t) {});
  }
  ~Connection() {
    asio::error_code ignored;
    state_->socket.close(ignored);
  }

  /// Throws if the user interrupts, or the server hangs.
  std::string read_line(const std::string& server, TimePoint deadline) {
    state_->line_size.reset();
    asio::async_read_until(
        state_->socket, asio::dynamic_buffer(state_->input), '\n',
        [state = state_](const asio::error_code&, std::size_t size) { state->line_size = size; });
    const auto has_line = [this] { return state_->line_size.has_value(); };
    // On an overloaded machine the server may only be waiting for its turns on a core.
    constexpr int turns = 100;
    if (!loop_.run_until(has_line, deadline) &&
        !loop_.run_until(has_line, EventLoop::now() + turns * run_queue_delay())) {
      if (loop_.stopped()) throw Interrupted{};
      throw NoAnswer("{} does not answer", server);
    }
    const std::size_t size = state_->line_size.value_or(0);
    if (size == 0) throw Error("{} hung up", server);
    std::string line = state_->input.substr(0, size - 1);
    state_->input.erase(0, size);
    return line;
  }

 private:
  /// Asio's handlers share it, since they may outlive the connection.
  struct State {
    asio::local::stream_protocol::socket socket;
    std::string request;
    std::string input;
    std::optional<std::size_t> line_size;  ///< With its newline; 0 at the end of the stream.
  };

  EventLoop& loop_;
  std::shared_ptr<State> state_;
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

void ControlClient::transact(const std::string& node, Exchange& exchange) {
  if (!is_plain_name(node)) fail_to_find(node);
  Descriptor socket = control::connect(control::socket_path(standalone_nodes_directory(), node));
  if (!socket) fail_to_find(node);
  transact_over(loop_, std::move(socket), node, exchange.wire_request(), exchange);
}

void transact_over(EventLoop& loop, Descriptor socket, const std::string& who,
                   const WireRequest& request, Exchange& exchange, Duration timeout) {
  loop.stop_on_signals();
  const TimePoint deadline = exchange.wants_events() ? never : EventLoop::now() + timeout;
  Connection connection(loop, std::move(socket), control::encode_request(request));
  while (!exchange.has_ended()) {
    exchange.receive_line(connection.read_line(who, deadline));
    exchange.deliver_events();
  }
  exchange.throw_if_refused();
}

}  // namespace vnet
