#include "course/irc/server.hpp"
#include "course/programs/irc_site.hpp"
#include "course/programs/programs.hpp"
#include "io/tcp_streams.hpp"
#include "io/watchers.hpp"
#include "system/process.hpp"
#include "system/system_random.hpp"

namespace vnet {
namespace {

ExitStatus run_server(EventLoop& loop, const Invocation& call) {
  IrcSite site(call, "ID", "FILE");
  allow_many_descriptors();
  loop.stop_on_signals();
  const auto streams = TcpStreams::listen(loop, {site.listening_address(), site.own().irc_port});
  SystemRandom random;
  irc::Server server({.id = site.id(),
                      .daemon = {{127, 0, 0, 1}, site.own().local_port},
                      .neighbors = site.neighbors(&IrcNode::irc_port),
                      .is_standard = call.arguments().has("--standard"),
                      .controls_floods = call.arguments().has("--flood-control"),
                      .clock_offset = EventLoop::clock_offset()},
                     *streams, site.journal(), random);
  std::unique_ptr<DeadlineTimer> timer;
  const auto poll = [&] {
    if (server.next_deadline() <= EventLoop::now()) server.handle_timeout(EventLoop::now());
    timer->expire_by(server.next_deadline());
  };
  timer = std::make_unique<DeadlineTimer>(loop, poll);
  streams->serve(server, poll);
  poll();
  site.journal().note(Severity::info, "listening on port {}", site.own().irc_port);

  loop.run_until([] { return false; });
  server.shut_down(EventLoop::now());
  streams->flush();
  return ExitStatus::success;
}

}  // namespace

Command sircd_program(EventLoop& loop) {
  return {"sircd", "Run the IRC server of one node, beside its srouted",
          IrcSite::with_common_options(
              {positional("ID", "This node's id"), positional("FILE", "The same file as srouted's"),
               flag("--standard", "Speak ordinary IRC, as real clients expect"),
               flag("--flood-control",
                    "After a burst of five, take one message in 2 s from a client")}),
          std::bind_front(run_server, std::ref(loop))};
}

}  // namespace vnet
