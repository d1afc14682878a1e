#include "course/virtual_ip/lnx_node.hpp"

#include <csignal>

#include "cli/console/console.hpp"
#include "control/request_handler.hpp"
#include "course/virtual_ip/lnx_console.hpp"
#include "driver/node_setup.hpp"
#include "formats/reader.hpp"
#include "io/control_client.hpp"
#include "io/control_server.hpp"
#include "system/system_random.hpp"

namespace vnet {

ExitStatus run_lnx_node(EventLoop& loop, const std::string& path, const NodeSettings& settings,
                        const Extension::Factory& extension) {
  for (const char* option : {"--interface", "--peer", "--tun", "--driver", "--offload"}) {
    if (settings.has(*find_setting(option)))
      throw Error("{} does not go with a .lnx file, whose links are UDP", option);
  }
  const ProcessConfig& process = settings.process();
  const auto file = TextFile::read(path);
  if (!file) throw Error("{}", file.error());
  const LnxFile lnx = read_lnx_file(*file);
  NodeConfig config = lnx.node_config(settings);
  config.name = node_name(config.name, lab_name_for(path));
  config.extension = extension;
  add_clock_and_keys(config, process);
  // Networks in several folders may each have a node A.
  const bool may_rename = !settings.has(&NodeConfig::name) && process.socket.empty();

  loop.stop_on_signals();
  std::signal(SIGPIPE, SIG_IGN);
  TypedLines lines(loop);
  SystemRandom random;
  Node node(config, node_journal(config, process, std::bind_front(&TypedLines::interrupt, &lines)),
            random);
  UdpDriver driver(loop, node, lnx, *file);
  check_against_devices(config, settings, node.ip().link().interfaces());

  RequestHandler requests(node);
  std::optional<ControlServer> server;
  std::string name = config.name;
  for (int attempt = 0; !server && attempt < 2; ++attempt) {
    try {
      if (attempt > 0) name += fmt::format("-{}", getpid());
      server.emplace(loop, socket_path(process, name), requests, [&] { driver.poll(); });
    } catch (const Error& error) {
      if (!may_rename) throw;
      if (attempt > 0)
        node.journal().note(Severity::warning, "vnet's commands cannot reach this node: {}",
                            error.what());
    }
  }

  ControlClient others(loop);
  LnxConsole console(
      loop, lines, node, driver,
      terminal_session([&](const Arguments&, bool) -> NodeAccess& { return others; }, name));
  driver.poll();
  if (!console.run()) loop.run_until([] { return false; });
  node.shut_down(EventLoop::now());
  driver.poll();
  return ExitStatus::success;
}

}  // namespace vnet
