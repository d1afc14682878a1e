#pragma once

#include <string>
#include <vector>

#include "io/control_client.hpp"
#include "lab/lab_directory.hpp"

namespace vnet {

/// The hidden command that ssh runs on each machine.
inline constexpr const char* remote_command_name = "remote";
inline constexpr char remote_greeting = '\x06';

/// Reaches one machine's partition of a lab through OpenSSH. Every error names the machine.
class RemoteMachine {
 public:
  /// The request certainly did not get to a vnet there.
  struct NeverReached : Error {
    using Error::Error;
  };

  /// Both must outlast it.
  RemoteMachine(const LabDirectory& lab, const Topology& topology, std::size_t machine);

  /// For a request of lab/remote/remote_messages.hpp that has no events.
  template <typename R>
  typename R::Reply ask(EventLoop& loop, const R& request,
                        Duration timeout = default_reply_timeout) const {
    ExchangeOf<R> exchange(request);
    transact(loop, to_wire(request), exchange, timeout);
    return exchange.take_reply();
  }
  /// The request is the exchange's own, or one that relays it.
  void transact(EventLoop& loop, WireRequest request, Exchange& exchange,
                Duration timeout = default_reply_timeout) const;
  // The parts of `transact`, for one who does not wait.
  WireRequest with_identity(WireRequest request) const;
  /// Joins `vnet remote` to the socket. Returns the process id of ssh, which is a child.
  pid_t start_session(const Descriptor& socket, const Descriptor& errors) const;

  /// Replaces this process with one that runs a command of vnet's on the partition. `words` lack
  /// --lab.
  [[noreturn]] void become_command(std::vector<std::string> words,
                                   bool wants_terminal = false) const;
  /// Ends the connection that the requests share.
  void hang_up() const;

  /// It exists while a partition may be running there. Other releases look for this name.
  std::filesystem::path marker() const { return lab_.file(machine_.name + ".share"); }

 private:
  std::string partition_name() const;
  std::filesystem::path control_socket() const;
  [[noreturn]] void execute_ssh(const std::vector<std::string>& command) const;
  std::vector<std::string> ssh(std::vector<std::string> options) const;
  std::vector<std::string> remote_command(std::vector<std::string> options) const;

  const LabDirectory& lab_;
  const Topology& topology_;
  const Topology::Machine& machine_;
};

}  // namespace vnet
