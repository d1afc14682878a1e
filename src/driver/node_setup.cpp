#include "driver/node_setup.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "driver/mix_keys.hpp"
#include "io/control_client.hpp"
#include "io/control_socket.hpp"
#include "io/event_loop.hpp"
#include "io/log.hpp"

namespace vnet {

std::string node_name(const std::string& given, const std::string& fallback) {
  std::string name = given.empty() ? fallback : given;
  if (!is_plain_name(name)) {
    throw Error("the name {} must be made of letters, digits, '_', '-' and '.'; choose a --name",
                quote(name));
  }
  return name;
}

std::filesystem::path socket_path(const ProcessConfig& process, const std::string& name) {
  if (!process.socket.empty()) return process.socket;
  return control::socket_path(standalone_nodes_directory(), name);
}

void check_against_devices(const NodeConfig& given, const NodeSettings& settings,
                           const std::vector<Interface>& interfaces) {
  for (const StaticRoute& route : given.routes) {
    const auto reaches = [&](const Interface& via) { return via.is_neighbor(route.gateway); };
    if (std::ranges::none_of(interfaces, reaches)) {
      throw Error("--route: the gateway {} is not on any of this node's subnets", route.gateway);
    }
  }
  for (const auto& [setting, device] : settings.named_devices()) {
    if (std::ranges::find(interfaces, device, &Interface::name) == interfaces.end())
      throw SettingError("{}: this node has no device {}", *setting, quote(device));
  }
}

void add_clock_and_keys(NodeConfig& config, const ProcessConfig& process) {
  config.ip.clock_offset = EventLoop::clock_offset();
  if (config.mixnet) config.mixnet->keys = load_mix_keys(process, *config.mixnet);
}

Journal node_journal(const NodeConfig& config, const ProcessConfig& process,
                     const AroundPrompt& around_prompt) {
  const Journal::Sink log = make_log_sink(config.name, process.log_file);
  return Journal([=](Severity severity,
                     const std::string& text) { around_prompt([&] { log(severity, text); }); },
                 config.log_level);
}

}  // namespace vnet
