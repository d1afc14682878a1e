#pragma once

#include <memory>

#include "lab/remote/remote_machine.hpp"
#include "lab/watch/machine_watch.hpp"

namespace vnet {

/// For another machine. One ssh session carries all its nodes, since sshd allows only ten.
class RemoteWatch final : public PartitionWatch {
 public:
  RemoteWatch(EventLoop& loop, const RemoteMachine& machine, Handlers handlers);
  ~RemoteWatch() override;
  RemoteWatch(const RemoteWatch&) = delete;
  RemoteWatch& operator=(const RemoteWatch&) = delete;

 private:
  std::unique_ptr<ControlStream> stream_;
  pid_t ssh_;
};

}  // namespace vnet
