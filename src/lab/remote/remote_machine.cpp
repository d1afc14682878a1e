#include "lab/remote/remote_machine.hpp"

#include <algorithm>
#include <csignal>

#include <fcntl.h>
#include <sys/un.h>

#include "base/text.hpp"
#include "lab/remote/remote_messages.hpp"
#include "system/files.hpp"

namespace vnet {
namespace {

/// ssh first binds a name that is 17 characters longer, and has no way to escape "${".
bool suits_control_path(const std::string& path) {
  constexpr std::size_t temporary_suffix = 17;
  return path.size() + temporary_suffix < sizeof(sockaddr_un::sun_path) &&
         path.find("${") == std::string::npos;
}

/// What `execute_ssh` makes mean this socket.
std::string as_control_path(const std::filesystem::path& socket) {
  if (!suits_control_path(socket)) return socket.filename();
  std::string escaped;
  for (const char character : socket.string()) escaped.append(character == '%' ? 2 : 1, character);
  return escaped;
}

}  // namespace

RemoteMachine::RemoteMachine(const LabDirectory& lab, const Topology& topology, std::size_t machine)
    : lab_(lab), topology_(topology), machine_(topology.machines.at(machine)) {}

/// It differs from the lab's, since the controlling machine may have a partition too.
std::string RemoteMachine::partition_name() const {
  return lab_.name().substr(0, 27) + '.' + machine_.name.substr(0, 12);
}

std::filesystem::path RemoteMachine::control_socket() const {
  return lab_.file(fmt::format("ssh{}", &machine_ - topology_.machines.data()));
}

/// It leaves the current folder only if it must, since ssh's configuration may have relative paths.
void RemoteMachine::execute_ssh(const std::vector<std::string>& command) const {
  if (const std::filesystem::path socket = control_socket(); !suits_control_path(socket))
    checked(chdir(socket.parent_path().c_str()), "enter {}", socket.parent_path().string());
  execute(command);
}

/// All requests share one connection, which gives up a few seconds after the machine falls silent.
std::vector<std::string> RemoteMachine::ssh(std::vector<std::string> options) const {
  const auto program = find_program("ssh");
  if (!program) throw Error("this needs OpenSSH; on Debian: sudo apt install openssh-client");
  options.insert(options.begin(), {*program, "-S", as_control_path(control_socket())});
  if (!topology_.partition.ssh_config.empty())
    options.insert(options.end(), {"-F", topology_.partition.ssh_config});
  for (const char* setting :
       {"BatchMode=yes", "ConnectTimeout=5", "ServerAliveInterval=1", "ServerAliveCountMax=4",
        "ControlMaster=auto", "ControlPersist=60", "LogLevel=ERROR"})
    options.insert(options.end(), {"-o", setting});
  // What a user sets up for logging in to that machine would get in the way.
  for (const char* setting :
       {"RemoteCommand=none", "ClearAllForwardings=yes", "PermitLocalCommand=no"})
    options.insert(options.end(), {"-o", setting});
  options.insert(options.end(), {"--", machine_.ssh});
  return options;
}

std::vector<std::string> RemoteMachine::remote_command(std::vector<std::string> options) const {
  std::vector<std::string> command = ssh(std::move(options));
  if (machine_.uses_sudo) command.insert(command.end(), {"sudo", "-n"});
  command.insert(command.end(), {machine_.program, remote_command_name});
  return command;
}

WireRequest RemoteMachine::with_identity(WireRequest request) const {
  PartitionIdentity identity{partition_name(), topology_.partition.owner};
  ArgumentCodec::writing(request.arguments).flatten(identity);
  return request;
}

pid_t RemoteMachine::start_session(const Descriptor& socket, const Descriptor& errors) const {
  const std::vector<std::string> command = remote_command({"-T"});
  return in_child([&] {
    dup2(socket.get(), STDIN_FILENO);
    dup2(socket.get(), STDOUT_FILENO);
    dup2(errors.get(), STDERR_FILENO);
    // ssh must not hold the page's connections open, and those lack the flag.
    close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
    execute_ssh(command);
  });
}

void RemoteMachine::transact(EventLoop& loop, WireRequest request, Exchange& exchange,
                             Duration timeout) const {
  request = with_identity(std::move(request));
  SocketPair ends;
  Descriptor& near = ends.near;
  Descriptor& far = ends.far;
  checked(fcntl(near.get(), F_SETFL, O_NONBLOCK), "make a socket pair");
  const Descriptor errors = open_memory_file("ssh");
  const pid_t child = start_session(far, errors);
  far = {};
  const auto end_ssh = [&](Duration grace) {
    if (!ProcessHandle::of_child(child).wait_for_end(grace)) kill(child, SIGKILL);
    return wait_for_child(child);
  };
  // The far end greets with a byte before it reads the request.
  bool is_greeted = false;
  try {
    char greeting = 0;
    is_greeted = loop.wait_readable(near.get(), EventLoop::now() + 30s) &&
                 read(near.get(), &greeting, 1) == 1;
    if (loop.stopped()) throw Interrupted{};
    if (!is_greeted) throw Error("it does not answer");
    if (greeting != remote_greeting) {
      is_greeted = false;
      throw Error("its shell prints something before vnet starts");
    }
    transact_over(loop, std::move(near), "it", request, exchange, timeout);
    end_ssh(1s);
  } catch (const Error& error) {
    near = {};
    const int status = end_ssh(200ms);
    lseek(errors.get(), 0, SEEK_SET);
    std::string printed(trim(read_rest(errors.get())));
    std::erase(printed, '\r');
    std::ranges::replace(printed, '\n', ' ');
    const std::string cause = printed.empty() || status == 0 ? error.what() : printed;
    constexpr int failed_in_ssh = 255;
    const std::string text = fmt::format("the machine {}{}: {}", machine_.name,
                                         status == failed_in_ssh ? " is out of reach" : "", cause);
    if (!is_greeted) throw NeverReached("{}", text);
    throw Error("{}", text);
  } catch (...) {
    end_ssh(200ms);
    throw;
  }
}

/// The words go in hex, since ssh hands its arguments to a shell.
void RemoteMachine::become_command(std::vector<std::string> words, bool wants_terminal) const {
  words.insert(words.begin(), {"--lab", partition_name()});
  std::vector<std::string> command = remote_command({wants_terminal ? "-t" : "-T"});
  command.push_back(to_hex(bytes_of(join(words, std::string_view("\0", 1)) + '\0')));
  execute_ssh(command);
}

void RemoteMachine::hang_up() const {
  const std::vector<std::string> command = ssh({"-O", "exit"});
  wait_for_child(in_child([&] {
    redirect_output("/dev/null");
    execute_ssh(command);
  }));
}

}  // namespace vnet
