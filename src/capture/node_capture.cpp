#include "capture/node_capture.hpp"

#include <sys/socket.h>

#include "control/packet_messages.hpp"
#include "control/wire.hpp"
#include "io/control_client.hpp"
#include "io/control_socket.hpp"
#include "io/watchers.hpp"
#include "ports/mirror.hpp"
#include "ports/packet_filter.hpp"

namespace vnet {
namespace {

class MirrorCapture final : public Capture {
 public:
  MirrorCapture(EventLoop& loop, const std::string& node, const std::string& device,
                std::filesystem::path node_socket, const Options& options)
      : filter_(options.filter),
        is_outgoing_only_(options.is_outgoing_only),
        socket_path_(std::move(node_socket)),
        request_{device, reader_.address()},
        renewal_(loop, [this] { renew_request(); }) {
    if (Descriptor socket = control::connect(socket_path_))
      ask_over(loop, std::move(socket), node, request_);
    renew_request();
  }

  int descriptor() const override { return reader_.descriptor(); }
  bool take_waiting(const Take& take) override {
    reader_.take_waiting([&](Duration time, FrameDirection direction, ByteView frame) {
      if ((!is_outgoing_only_ || direction == FrameDirection::out) && filter_.matches(frame))
        take(time, frame);
    });
    return true;
  }
  std::uint64_t missed() const override { return reader_.missed(); }

 private:
  /// In case the node has been started afresh. The answer does not matter.
  void renew_request() {
    const std::string line = control::encode_request(to_wire(request_));
    if (const Descriptor socket = control::connect(socket_path_))
      send(socket.get(), line.data(), line.size(), MSG_NOSIGNAL);
    renewal_.expire_by(EventLoop::now() + 100ms);
  }

  PacketFilter filter_;
  bool is_outgoing_only_;
  MirrorReader reader_;
  std::filesystem::path socket_path_;
  MirrorRequest request_;
  DeadlineTimer renewal_;
};

}  // namespace

void check_capture_filter(const std::string& filter) { const PacketFilter compiled(filter); }

std::unique_ptr<Capture> capture_at(EventLoop& loop, const CapturePoint& point,
                                    const Capture::Options& options) {
  if (!point.mirroring_node) return open_tap(point.device, options);
  return std::make_unique<MirrorCapture>(loop, point.node, point.device, *point.mirroring_node,
                                         options);
}

}  // namespace vnet
