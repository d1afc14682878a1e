#include "course/programs/drop_report.hpp"
#include "course/programs/programs.hpp"
#include "course/router/course_router.hpp"
#include "io/watchers.hpp"
#include "system/files.hpp"
#include "system/output_file.hpp"
#include "system/udp_socket.hpp"

namespace vnet {
namespace {

using pathvector::CourseRouter;

/// Runs a `CourseRouter` on a socket, in real time.
class RouterDriver {
 public:
  RouterDriver(EventLoop& loop, const Invocation& call, pathvector::RouterId id,
               const Endpoint& emulator, std::uint16_t port)
      : call_(call),
        emulator_(emulator),
        socket_({emulator.address.is_loopback() ? Ipv4Address{127, 0, 0, 1} : Ipv4Address{}, port}),
        log_name_(fmt::format("router{}.log", id)),
        // After the socket, so that a second router with this port leaves the first one's log
        // alone.
        log_(open_output(log_name_)),
        drops_(call.session()),
        router_(id,
                call.arguments().has("--handout") ? CourseRouter::Spelling::handout
                                                  : CourseRouter::Spelling::program,
                {std::bind_front(&RouterDriver::send, this),
                 [this](const std::string& text) { write_all(log_.get(), text, log_name_); }},
                drops_.journal()),
        timer_(loop, [this] { poll(); }),
        retry_(loop, [this] { router_.request_start(); }),
        watcher_(loop, socket_.descriptor(), [this] { receive(); }) {
    socket_.connect(emulator);
    router_.request_start();
  }

 private:
  void send(const Bytes& message) {
    if (socket_.send(emulator_, message)) return;
    drops_.journal().drop(DropReason::send_failed);
    if (!router_.has_started()) retry_later();
  }

  void retry_later() {
    if (!std::exchange(has_waited_, true))
      call_.session().write_error(
          fmt::format("router: nothing listens on {} yet; waiting for it\n", emulator_));
    retry_.expire_by(EventLoop::now() + 200ms);
  }

  void receive() {
    for (int count = 0; count < 64; ++count) {
      const auto arrival = socket_.receive(space_);
      if (!arrival) break;
      router_.handle_datagram(arrival->datagram, EventLoop::now());
      if (router_.next_deadline() <= EventLoop::now()) break;
    }
    if (socket_.take_refusal() && !router_.has_started()) retry_later();
    poll();
  }

  void poll() {
    router_.handle_timeout(EventLoop::now());
    timer_.expire_by(router_.next_deadline());
  }

  const Invocation& call_;
  Endpoint emulator_;
  UdpSocket socket_;
  std::string log_name_;
  Descriptor log_;
  DropReport drops_;
  CourseRouter router_;
  Bytes space_ = Bytes(1024);
  bool has_waited_ = false;
  DeadlineTimer timer_;
  DeadlineTimer retry_;
  ReadWatcher watcher_;
};

ExitStatus run_router(EventLoop& loop, const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const auto id =
      static_cast<pathvector::RouterId>(arguments.number("ID", 0, pathvector::course_routers - 1));
  const Endpoint emulator{Arguments::require("NE_HOST", resolve_host(arguments.text("NE_HOST"))),
                          static_cast<std::uint16_t>(arguments.number("NE_PORT", 1, 65535))};
  const auto port = static_cast<std::uint16_t>(arguments.number("PORT", 0, 65535));
  if (port == emulator.port && emulator.address.is_loopback())
    throw Error("PORT and NE_PORT must differ");
  loop.stop_on_signals();
  const RouterDriver driver(loop, call, id, emulator, port);
  loop.run_until([] { return false; });
  return ExitStatus::success;
}

}  // namespace

Command router_program(EventLoop& loop) {
  return {
      "router",
      "Run a path-vector router, which logs its table to router<ID>.log",
      {positional("ID", "The router's id, 0 to 9"), positional("NE_HOST", "Where the emulator is"),
       positional("NE_PORT", "The emulator's UDP port"),
       positional("PORT", "This router's UDP port"),
       flag("--handout", "Spell the log as the course's handout does")},
      std::bind_front(run_router, std::ref(loop))};
}

}  // namespace vnet
