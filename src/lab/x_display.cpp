#include "lab/x_display.hpp"

#include <array>
#include <climits>
#include <cstdlib>

#include <fcntl.h>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "base/units.hpp"
#include "base/xauthority.hpp"
#include "io/tcp_relay.hpp"
#include "system/files.hpp"
#include "system/privilege.hpp"

namespace vnet {
namespace {

std::string environment_value(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::string own_host_name() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

std::string read_cookies() {
  std::vector<std::string> paths{environment_value("XAUTHORITY")};
  if (paths[0].empty()) {
    paths[0] = environment_value("HOME") + "/.Xauthority";
    const auto invoker = sudo_invoker();
    if (const passwd* account = invoker ? getpwuid(invoker->user) : nullptr)
      paths.insert(paths.begin(), std::string(account->pw_dir) + "/.Xauthority");
  }
  std::string cookies;
  for (const std::string& path : paths) {
    constexpr std::uintmax_t most = 1 << 20;
    std::error_code no_file;
    if (std::filesystem::file_size(path, no_file) > most) continue;
    if (const Descriptor file{open(path.c_str(), O_RDONLY | O_CLOEXEC)})
      cookies += read_rest(file.get());
  }
  return cookies;
}

/// X programs try this abstract address first, and it belongs to the network namespace.
bool bind_display(int socket, int number) {
  const std::string name = fmt::format("/tmp/.X11-unix/X{}", number);
  sockaddr_un address{.sun_family = AF_UNIX};
  name.copy(&address.sun_path[1], name.size());
  const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + 1 + name.size());
  return bind(socket, reinterpret_cast<const sockaddr*>(&address), size) == 0;
}

}  // namespace

/// DISPLAY is [HOST]:NUMBER[.SCREEN].
XDisplay::XDisplay() {
  const std::string display = environment_value("DISPLAY");
  const std::size_t colon = display.rfind(':');
  if (colon == std::string::npos) return;
  const std::size_t dot = std::min(display.find('.', colon), display.size());
  constexpr std::uint64_t first_port = 6000;
  const auto number = parse_number(std::string_view(display).substr(colon + 1, dot - colon - 1), 0,
                                   65535 - first_port);
  if (!number) return;
  number_ = number_on_node_ = std::to_string(*number);
  screen_ = display.substr(dot);
  cookies_ = read_cookies();

  const std::string host = display.substr(0, colon);
  const bool is_on_tcp = !host.empty() && host != "unix" && host.find('/') == std::string::npos;
  if (!is_on_tcp || host == "localhost" || host == "127.0.0.1") cookie_host_ = own_host_name();
  if (is_on_tcp)
    to_relay_ = start_tcp_relay(host, static_cast<std::uint16_t>(first_port + *number));
}

void XDisplay::listen_for_relay() {
  if (!to_relay_) return;
  const Descriptor listener(
      checked(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), "make a socket for the display"));
  int number = 500;  // clear of the machine's own displays
  for (; !bind_display(listener.get(), number); ++number) {
    if (errno != EADDRINUSE) checked(-1, "make a socket for the display");
  }
  checked(listen(listener.get(), SOMAXCONN), "listen for X programs");
  give_listener_to_relay(to_relay_.get(), listener.get());
  number_on_node_ = std::to_string(number);
}

void XDisplay::offer_to_programs(const std::filesystem::path& folder) const {
  if (to_relay_) setenv("DISPLAY", (':' + number_on_node_ + screen_).c_str(), 1);
  const Bytes cookies =
      cookies_for_any_host(bytes_of(cookies_), cookie_host_, number_, number_on_node_);
  if (cookies.empty()) return;
  const std::filesystem::path file = folder / ("Xauthority-" + number_on_node_);
  replace_file(file, text_of(cookies), 0600);
  setenv("XAUTHORITY", file.c_str(), 1);
}

}  // namespace vnet
