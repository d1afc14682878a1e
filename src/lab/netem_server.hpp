#pragma once

#include <functional>

#include "io/control_server.hpp"
#include "topology/lab.hpp"

namespace vnet {

/// From the stand-in for tc. What it leaves out is as the lab's file has it.
struct NetemRequest {
  static constexpr std::string_view action = "netem";
  using Reply = Done;

  std::string device;
  std::optional<LinkChange::ImpairmentValues> impairment;

  void arguments(ArgumentCodec& argument) {
    argument.text("device", device);
    argument.json("impairment", impairment);
  }
};

/// All that a container can ask of the supervisor: to impair the frames that it sends itself.
class NetemServer final : public RequestServer {
 public:
  using ChangeLink = std::function<void(std::size_t link, const LinkChange&)>;

  NetemServer(EventLoop& loop, const Topology& topology, std::size_t node,
              const std::filesystem::path& socket, ChangeLink change_link);

  void cancel(RequestId /*id*/) override {}

 private:
  ChangeLink change_link_;
  ControlServer server_;
};

}  // namespace vnet
