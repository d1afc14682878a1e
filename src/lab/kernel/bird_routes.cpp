#include "lab/kernel/bird_routes.hpp"

#include <algorithm>
#include <array>

#include <poll.h>
#include <sys/socket.h>

#include "formats/tool_listings.hpp"
#include "io/control_socket.hpp"
#include "io/event_loop.hpp"

namespace vnet {
namespace {

/// Empty if the whole reply has not come by the deadline.
std::string read_bird_reply(int socket, TimePoint deadline) {
  constexpr std::size_t max_size = std::size_t{16} << 20;
  std::string reply;
  std::array<char, 16384> buffer{};
  while (!is_whole_bird_reply(reply)) {
    pollfd readable{socket, POLLIN, 0};
    const int wait_ms = static_cast<int>(in_milliseconds(deadline - EventLoop::now()));
    if (wait_ms <= 0 || reply.size() > max_size || poll(&readable, 1, wait_ms) <= 0) return "";
    const ssize_t size = recv(socket, buffer.data(), buffer.size(), MSG_DONTWAIT);
    if (size <= 0) return "";
    reply.append(buffer.data(), static_cast<std::size_t>(size));
  }
  return reply;
}

}  // namespace

void name_bird_protocols(const std::filesystem::path& control_socket, std::span<RouteRow> routes) {
  if (std::ranges::count(routes, "bird", &RouteRow::source) == 0) return;
  const Descriptor socket = control::connect(control_socket);
  const TimePoint deadline = EventLoop::now() + 500ms;
  if (!socket || read_bird_reply(socket.get(), deadline).empty()) return;  // its greeting
  const auto ask = [&](const std::string& line) {
    send(socket.get(), line.data(), line.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    return read_bird_reply(socket.get(), deadline);
  };
  const std::string protocols = ask("show protocols\n");
  const std::string which = routes.size() == 1 ? routes.front().prefix.to_string() : "";
  const auto by_prefix =
      bird_route_protocols(protocols, ask(fmt::format("show route {} primary\n", which)));
  for (RouteRow& row : routes) {
    const auto found = by_prefix.find(row.prefix);
    if (row.source != "bird" || found == by_prefix.end()) continue;
    row.protocol = found->second;
    if (row.protocol == "static") row.learned_from.reset();
  }
}

}  // namespace vnet
