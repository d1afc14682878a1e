#include "io/tcp_relay.hpp"

#include <array>
#include <csignal>

#include <asio/connect.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/local/stream_protocol.hpp>
#include <asio/write.hpp>
#include <poll.h>

#include "system/process.hpp"

namespace vnet {
namespace {

/// One byte, with room for one descriptor (unix(7), SCM_RIGHTS).
struct DescriptorMessage {
  char byte = 0;
  iovec data{&byte, 1};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
  msghdr header{.msg_iov = &data,
                .msg_iovlen = 1,
                .msg_control = control.data(),
                .msg_controllen = control.size()};
};

Descriptor receive_descriptor(int socket) {
  DescriptorMessage message;
  int descriptor = -1;
  if (recvmsg(socket, &message.header, 0) == 1 && CMSG_FIRSTHDR(&message.header) != nullptr)
    std::memcpy(&descriptor, CMSG_DATA(CMSG_FIRSTHDR(&message.header)), sizeof descriptor);
  return Descriptor(descriptor);
}

[[noreturn]] void copy_until_closed(auto& from, auto& to) {
  std::array<char, 65536> chunk{};
  asio::error_code error;
  while (!error) {
    const std::size_t size = from.read_some(asio::buffer(chunk), error);
    if (!error) asio::write(to, asio::buffer(chunk, size), error);
  }
  to.shutdown(asio::socket_base::shutdown_both, error);
  _exit(0);
}

/// Each direction has a process, so that neither waits for the other.
[[noreturn]] void relay_connection(int accepted, const std::string& host, std::uint16_t port) try {
  asio::io_context context;
  asio::local::stream_protocol::socket client(context, asio::local::stream_protocol(), accepted);
  asio::ip::tcp::socket server(context);
  asio::connect(server, asio::ip::tcp::resolver(context).resolve(host, std::to_string(port)));
  server.set_option(asio::ip::tcp::no_delay(true));
  if (fork() == 0) copy_until_closed(server, client);
  copy_until_closed(client, server);
} catch (const std::exception&) {
  _exit(0);  // the client sees its connection closed
}

[[noreturn]] void relay_connections(int owner, const std::string& host, std::uint16_t port) {
  Descriptor listener = receive_descriptor(owner);
  std::array<pollfd, 2> watched{{{owner, POLLIN, 0}, {listener.get(), POLLIN, 0}}};
  while (listener && poll(watched.data(), watched.size(), -1) > 0 && watched[0].revents == 0) {
    const Descriptor client(accept(listener.get(), nullptr, nullptr));
    if (!client || fork() != 0) continue;
    listener = {};
    relay_connection(client.get(), host, port);
  }
  _exit(0);
}

}  // namespace

Descriptor start_tcp_relay(const std::string& host, std::uint16_t port) {
  SocketPair ends;
  if (checked(fork(), "start a relay") != 0) return std::move(ends.near);
  setsid();  // out of Ctrl-C's way
  std::signal(SIGCHLD, SIG_IGN);
  dup2(ends.far.get(), STDIN_FILENO);
  close_range(STDIN_FILENO + 1, ~0U, 0);
  relay_connections(STDIN_FILENO, host, port);
}

void give_listener_to_relay(int relay, int listener) {
  DescriptorMessage message;
  cmsghdr* rights = CMSG_FIRSTHDR(&message.header);
  rights->cmsg_len = CMSG_LEN(sizeof listener);
  rights->cmsg_level = SOL_SOCKET;
  rights->cmsg_type = SCM_RIGHTS;
  std::memcpy(CMSG_DATA(rights), &listener, sizeof listener);
  checked(sendmsg(relay, &message.header, MSG_NOSIGNAL), "reach the relay");
}

}  // namespace vnet
