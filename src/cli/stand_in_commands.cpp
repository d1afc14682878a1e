// The commands that the stand-ins of vnet/node run in a container. They are not in the help.

#include "base/text.hpp"
#include "cli/verbs.hpp"
#include "formats/netem_arguments.hpp"
#include "io/control_client.hpp"
#include "io/control_socket.hpp"
#include "lab/daemons/frr_service.hpp"
#include "lab/netem_server.hpp"
#include "lab/rootfs/root_image.hpp"
#include "lab/startup_scripts.hpp"

namespace vnet {
namespace {

/// What an init script's `status` returns for a service that is not running (LSB 5.0, §22.2).
constexpr auto service_is_stopped = static_cast<ExitStatus>(3);

void require_container() {
  if (!std::filesystem::exists(vnet_in_container))
    throw Error("this command is for the scripts of a container to run");
}

ExitStatus control_frr(const Invocation& call) {
  require_container();
  FrrService service(call.arguments().has("--quagga"), [&](const std::string& text) {
    call.session().write_error(warning_line(text));
  });
  const std::string& action = call.arguments().text("ACTION");
  if (action == "status") {
    call.say("FRR is {}", service.is_running() ? "running" : "not running");
    return service.is_running() ? ExitStatus::success : service_is_stopped;
  }
  if (action != "start" && action != "stop" && action != "restart" && action != "reload" &&
      action != "force-reload")
    throw Error("{} is not start, stop, restart, reload or status", quote(action));
  if (action != "start") service.stop();
  if (action != "stop") service.start();
  return ExitStatus::success;
}

ExitStatus impair_own_device(EventLoop& loop, const Invocation& call) {
  require_container();
  const NetemArguments netem = Arguments::require(
      "this kernel has no netem", NetemArguments::parse(call.arguments().all("COMMAND")));
  Descriptor socket = control::connect(netem_socket_in_container);
  checked(socket.get(), "reach the lab");
  ask_over(loop, std::move(socket), "the lab",
           NetemRequest{call.arguments().text("DEVICE"), netem.impairment});
  for (const std::string& part : netem.ignored)
    call.session().write_error(warning_line("vnet stands in for netem, and leaves out " + part));
  return ExitStatus::success;
}

}  // namespace

Command netem_command(EventLoop& loop) {
  return {"netem",
          "",
          {positional("DEVICE", ""), command_line_parameter()},
          std::bind_front(impair_own_device, std::ref(loop))};
}

Command frr_service_command() {
  return {"frr-service", "", {positional("ACTION", ""), flag("--quagga", "")}, control_frr};
}

}  // namespace vnet
