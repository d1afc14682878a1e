#include "cli/node_command.hpp"

#include <algorithm>
#include <csignal>
#include <optional>

#include <fcntl.h>
#include <malloc.h>

#include "base/text.hpp"
#include "cli/console/console.hpp"
#include "command/commands.hpp"
#include "control/node_status_source.hpp"
#include "control/request_handler.hpp"
#include "control/wire.hpp"
#include "course/virtual_ip/lnx_node.hpp"
#include "driver/driver.hpp"
#include "driver/lab_addressing.hpp"
#include "driver/node_setup.hpp"
#include "io/control_client.hpp"
#include "io/control_server.hpp"
#include "io/control_socket.hpp"
#include "io/status_service.hpp"
#include "lab/node_runner.hpp"
#include "system/files.hpp"
#include "system/net_namespace.hpp"
#include "system/privilege.hpp"
#include "system/process.hpp"
#include "system/system_random.hpp"

namespace vnet {
namespace {

DeviceChoice device_choice(const ProcessConfig& process) {
  DeviceChoice choice;
  for (const auto& [device, address] : process.interfaces) {
    std::vector<InterfaceAddress>& addresses = choice[device];
    if (address) addresses.push_back(*address);
  }
  return choice;
}

void check_arguments(const NodeSettings& settings, const Extension::Factory& extension) {
  if (settings.has(&NodeConfig::extension_arguments) && !extension)
    throw Error("--argument is for a program that is built with vnet's library");
}

std::vector<Parameter> node_parameters() {
  std::vector parameters{optional_positional(
      "FILE", "A .lnx file, whose links are UDP (the devices of this namespace)")};
  for (const Section& section : settings_table()) {
    for (const Setting& setting : section.settings) {
      parameters.push_back(
          {.kind = setting.is_boolean() ? Parameter::Kind::flag : Parameter::Kind::option,
           .name = std::string(setting.flag),
           .help = setting.flag_help(),
           .value_name = setting.field->info().placeholder,
           .short_name = std::string(setting.short_flag)});
    }
  }
  return parameters;
}

}  // namespace

ExitStatus run_node(NodePlace place, const Extension::Factory& extension, EventLoop& loop,
                    const NodeSettings& settings, const EventLoop::Callback& when_listening) {
  check_arguments(settings, extension);
  const ProcessConfig& process = settings.process();
  DeviceChoice choice = device_choice(process);
  require_capabilities("a node", {Capability::net_raw, Capability::net_admin});

  const NetNamespace here = NetNamespace::current();
  const std::optional<std::string> namespace_name = here.name();
  const bool is_machine = !namespace_name && here.is_that_of_init();
  if (is_machine && process.uses_tun) {
    throw Error(
        "--tun would take over the routes of the machine's own network; run the node in a "
        "namespace");
  }
  if (is_machine && choice.empty()) {
    throw Error(
        "this is the machine's own network, and taking over all its devices would cut it off; "
        "run the node in a namespace, or name its devices with --interface");
  }
  NodeConfig config = settings.node_config();
  config.extension = extension;
  add_clock_and_keys(config, process);
  config.name = node_name(config.name, namespace_name.value_or("node"));
  std::vector<StaticRoute> lasting_routes;
  if (place == NodePlace::lab) lasting_routes = hand_over_to_kernel(choice, config.routes);

  allow_many_descriptors();  // each device takes several
  loop.stop_on_signals();
  std::signal(SIGPIPE, SIG_IGN);
  ControlClient others(loop);
  Console console(loop, others, config.name, Console::Interrupt::console, node_commands());
  SystemRandom random;
  Node node(config, node_journal(config, process, std::bind_front(&Console::interrupt, &console)),
            random);
  RequestHandler requests(node);
  NodeStatusSource changes(node);
  StatusService status(loop, changes, requests);
  requests.on_cancel([&](RequestId id) { status.cancel(id); });
  // The socket comes first: if the name is taken, no device is touched.
  std::unique_ptr<Driver> driver;
  const ControlServer server(loop, socket_path(process, config.name), requests,
                             [&] { driver->poll(); });
  driver = std::make_unique<Driver>(loop, node,
                                    Driver::Options{.devices = std::move(choice),
                                                    .has_host_tun = process.uses_tun,
                                                    .uses_xdp = process.driver == PortDriver::xdp,
                                                    .offload = process.offload,
                                                    .is_in_lab = place == NodePlace::lab,
                                                    .lasting_routes = std::move(lasting_routes),
                                                    .after_poll = [&] { status.poll(); },
                                                    .when_listening = when_listening});
  driver->add_handlers(requests);
  check_against_devices(config, settings, node.ip().link().interfaces());
  driver->poll();
  malloc_trim(0);  // netlink's buffers, of which a lab of many nodes would keep many
  node.journal().note(Severity::info, "running on {}",
                      counted(node.ip().link().interfaces().size(), "device"));

  if (console.run() != Console::Ending::quit) loop.run_until([] { return false; });
  driver->shut_down();
  node.journal().note(Severity::info, "stopped");
  return ExitStatus::success;
}

Command lab_node_command(EventLoop& loop, const Extension::Factory& extension) {
  return {lab_node_command_name,
          "",
          {positional("OPTIONS", "")},
          [&loop, extension](const Invocation& call) {
            const auto request = control::decode_request(
                read_rest(open_file(call.arguments().text("OPTIONS"), O_RDONLY).get()));
            if (!request) throw Error("this command is for `vnet up` to run");
            return run_node(NodePlace::lab, extension, loop,
                            NodeSettings::from_options(request->arguments));
          }};
}

Command node_command(EventLoop& loop, const Extension::Factory& extension) {
  return {"node", "Run one node here, in the foreground", node_parameters(),
          [&loop, extension](const Invocation& call) {
            const NodeSettings settings = NodeSettings::from_options(call.arguments());
            if (!call.arguments().has("FILE"))
              return run_node(NodePlace::standalone, extension, loop, settings);
            check_arguments(settings, extension);
            return run_lnx_node(loop, call.arguments().text("FILE"), settings, extension);
          }};
}

}  // namespace vnet
