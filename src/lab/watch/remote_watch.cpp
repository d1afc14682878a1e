#include "lab/watch/remote_watch.hpp"

#include <csignal>
#include <utility>

#include <fcntl.h>

#include "system/files.hpp"

namespace vnet {

RemoteWatch::RemoteWatch(EventLoop& loop, const RemoteMachine& machine, Handlers handlers) {
  const auto on_event = [take = std::move(handlers.on_event)](const JsonValue& json) {
    MachineEvent event;
    read_json(json, event);
    take(std::move(event));
  };
  SocketPair ends;
  stream_ = std::make_unique<ControlStream>(
      loop, std::move(ends.near), machine.with_identity(to_wire(WatchMachineRequest{})),
      ControlStream::Handlers{on_event, std::move(handlers.on_end)}, sizeof remote_greeting);
  ssh_ = machine.start_session(ends.far, open_file("/dev/null", O_WRONLY));
}

RemoteWatch::~RemoteWatch() {
  stream_.reset();
  kill(ssh_, SIGKILL);
  wait_for_child(ssh_);
}

}  // namespace vnet
