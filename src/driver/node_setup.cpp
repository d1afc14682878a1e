#include "driver/node_setup.hpp"

#include <algorithm>
#include <ranges>

#include "base/text.hpp"
#include "driver/mix_keys.hpp"
#include "io/control_client.hpp"
#include "io/control_protocol.hpp"
#include "io/event_loop.hpp"
#include "io/log.hpp"

namespace vnet {

std::string node_name(const Arguments& options, const std::string& fallback) {
  std::string name = options.has("--name") ? options.text("--name") : fallback;
  if (!is_plain_name(name)) {
    throw Error("the name {} must be made of letters, digits, '_', '-' and '.'; choose a --name",
                quote(name));
  }
  return name;
}

std::filesystem::path socket_path(const Arguments& options, const std::string& name) {
  if (options.has("--socket")) return options.text("--socket");
  return control::socket_path(standalone_nodes_directory(), name);
}

void check_against_devices(const NodeConfig& given, const std::vector<Interface>& interfaces) {
  for (const StaticRoute& route : given.routes) {
    const auto reaches = [&](const Interface& via) { return via.is_neighbor(route.gateway); };
    if (std::ranges::none_of(interfaces, reaches)) {
      throw Error("--route: the gateway {} is not on any of this node's subnets", route.gateway);
    }
  }
  const auto check_devices = [&](std::string_view option, const auto& devices) {
    for (const std::string& device : devices) {
      if (std::ranges::find(interfaces, device, &Interface::name) != interfaces.end()) continue;
      throw Error("{}: this node has no device {}", option, quote(device));
    }
  };
  check_devices("--impair", std::views::keys(given.impairments));
  if (given.rip) check_devices("--rip-cost", std::views::keys(given.rip->costs));
  if (given.rip) check_devices("--rip-passive", given.rip->passive);
  check_devices("--peer", std::views::keys(given.peers));
  check_devices("--cost", std::views::keys(given.router.costs));
  check_devices("--passive", given.router.passive);
  if (given.mixnet) check_devices("--mix-cost", std::views::keys(given.mixnet->costs));
}

void add_clock_and_keys(NodeConfig& config, const Arguments& options) {
  config.ip.clock_offset = EventLoop::clock_offset();
  if (config.mixnet) config.mixnet->keys = load_mix_keys(options, config.mixnet->address);
}

Journal node_journal(const NodeConfig& config, const Arguments& options,
                     const AroundPrompt& around_prompt) {
  const Journal::Sink log =
      make_log_sink(config.name, options.has("--log-file") ? options.text("--log-file") : "");
  return Journal([=](Severity severity,
                     const std::string& text) { around_prompt([&] { log(severity, text); }); },
                 config.log_level);
}

}  // namespace vnet
