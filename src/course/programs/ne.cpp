#include "course/programs/drop_report.hpp"
#include "course/programs/programs.hpp"
#include "formats/ne_format.hpp"
#include "io/watchers.hpp"
#include "system/udp_socket.hpp"

namespace vnet {
namespace {

ExitStatus run_emulator(EventLoop& loop, const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const std::string host = arguments.has("--listen") ? arguments.text("--listen") : "localhost";
  const Endpoint local{Arguments::require("--listen", resolve_host(host)),
                       static_cast<std::uint16_t>(arguments.number("PORT", 1, 65535))};
  const auto file = TextFile::read(arguments.text("FILE"));
  if (!file) throw Error("{}", file.error());
  pathvector::CourseNetwork network = read_ne_file(*file);

  loop.stop_on_signals();
  UdpSocket socket(local);
  DropReport drops(call.session());
  const auto send = [&](const Endpoint& to, ByteView message) {
    if (!socket.send(to, message)) drops.journal().drop(DropReason::send_failed);
  };
  const auto say = [&](const std::string& line) {
    if (!arguments.has("--quiet")) call.say("{}", line);
  };
  pathvector::Emulator emulator(std::move(network), {send, say}, drops.journal());
  Bytes space(1024);
  const ReadWatcher watcher(loop, socket.descriptor(), [&] {
    if (const auto arrival = socket.receive(space))
      emulator.handle_datagram(arrival->from, arrival->datagram);
  });
  loop.run_until([] { return false; });
  return ExitStatus::success;
}

}  // namespace

Command ne_program(EventLoop& loop) {
  return {
      "ne",
      "Run the network emulator that path-vector routers talk through",
      {positional("PORT", "The UDP port to listen on"),
       positional("FILE", "The number of routers, then ROUTER ROUTER COST for each link"),
       option("--listen", "ADDRESS", "Where to listen; 0.0.0.0 lets other machines in (127.0.0.1)"),
       flag("--quiet", "Print no events", "-q")},
      std::bind_front(run_emulator, std::ref(loop))};
}

}  // namespace vnet
