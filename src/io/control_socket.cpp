#include "io/control_socket.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "system/runtime_directory.hpp"

namespace vnet::control {
namespace {

struct UnixSocket {
  explicit UnixSocket(const std::filesystem::path& path)
      : fd(checked(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
                   "open a socket")) {
    std::string name = path;
    if (name.size() >= sizeof address.sun_path) {
      directory = Descriptor(open(path.parent_path().c_str(), O_PATH | O_CLOEXEC));
      name = fmt::format("/proc/self/fd/{}/{}", directory.get(), path.filename().string());
    }
    if (name.size() >= sizeof address.sun_path) {
      throw Error("the socket path {} is too long; use shorter names", path.string());
    }
    name.copy(address.sun_path, sizeof address.sun_path);
  }

  int apply(int (*operation)(int, const sockaddr*, socklen_t)) const {
    return operation(fd.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address);
  }

  Descriptor fd;
  Descriptor directory;  ///< A short way to name a long path.
  sockaddr_un address{AF_UNIX, {}};
};

}  // namespace

std::filesystem::path socket_path(const std::filesystem::path& directory, const std::string& node) {
  return directory / (node + ".sock");
}

Descriptor listen(const std::filesystem::path& path) {
  const std::filesystem::path directory = absolute(path).parent_path();
  make_private_directories(directory);
  // Two nodes that start under one name must not both take the socket for a dead one's.
  const Descriptor lock(checked(open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC),
                                "open {}", directory.string()));
  checked(flock(lock.get(), LOCK_EX), "lock {}", directory.string());
  if (connect(path) || errno == EAGAIN) {
    throw Error("a node named {} is already running; choose another --name", path.stem().string());
  }
  if (is_socket(path)) unlink(path.c_str());

  UnixSocket listener(path);
  checked(listener.apply(bind), "create {}", path.string());
  checked(chmod(path.c_str(), 0600), "protect {}", path.string());
  checked(::listen(listener.fd.get(), SOMAXCONN), "listen on {}", path.string());
  return std::move(listener.fd);
}

Descriptor connect(const std::filesystem::path& path) {
  UnixSocket client(path);
  return client.apply(::connect) == 0 ? std::move(client.fd) : Descriptor{};
}

std::optional<pid_t> process_at(const std::filesystem::path& path) {
  ucred peer{};
  socklen_t size = sizeof peer;
  const Descriptor socket = connect(path);
  if (!socket || getsockopt(socket.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0)
    return std::nullopt;
  return peer.pid;
}

}  // namespace vnet::control
