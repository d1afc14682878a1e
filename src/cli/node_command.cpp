#include "cli/node_command.hpp"

#include <algorithm>
#include <csignal>
#include <optional>

#include <fcntl.h>

#include "base/text.hpp"
#include "cli/console/console.hpp"
#include "command/commands.hpp"
#include "config/options.hpp"
#include "control/request_handler.hpp"
#include "course/virtual_ip/lnx_node.hpp"
#include "driver/driver.hpp"
#include "driver/node_setup.hpp"
#include "io/control_client.hpp"
#include "io/control_protocol.hpp"
#include "io/control_server.hpp"
#include "lab/node_runner.hpp"
#include "system/files.hpp"
#include "system/net_namespace.hpp"
#include "system/privilege.hpp"
#include "system/process.hpp"
#include "system/system_random.hpp"

namespace vnet {
namespace {

DeviceChoice device_choice(const Arguments& options) {
  DeviceChoice choice;
  for (const std::string& text : options.all("--interface")) {
    const auto [device, address] = split_once(text, '=');
    auto& addresses = choice[std::string(device)];
    if (address) {
      addresses.push_back(Arguments::require("--interface", InterfaceAddress::parse(*address)));
    }
  }
  return choice;
}

}  // namespace

ExitStatus run_node(const Extension::Factory& extension, EventLoop& loop,
                    const Arguments& options) {
  if (options.has("--argument") && !extension)
    throw Error("--argument is for a program that is built with vnet's library");
  if (options.has("FILE")) return run_lnx_node(loop, options, extension);
  const NodeConfig given = node_config_from(options);
  DeviceChoice choice = device_choice(options);
  require_capabilities("a node", {Capability::net_raw, Capability::net_admin});

  const NetNamespace here = NetNamespace::current();
  const std::optional<std::string> namespace_name = here.name();
  const bool is_machine = !namespace_name && here.is_that_of_init();
  if (is_machine && options.has("--tun")) {
    throw Error(
        "--tun would take over the routes of the machine's own network; run the node in a "
        "namespace");
  }
  if (is_machine && choice.empty()) {
    throw Error(
        "this is the machine's own network, and taking over all its devices would cut it off; "
        "run the node in a namespace, or name its devices with --interface");
  }
  NodeConfig config = given;
  config.extension = extension;
  add_clock_and_keys(config, options);
  config.name = node_name(options, namespace_name.value_or("node"));
  for (const KernelRoute& route : Netlink().routes()) {
    if (route.origin == KernelRoute::Origin::by_hand && route.gateway &&
        std::ranges::find(config.routes, route.prefix, &StaticRoute::prefix) ==
            config.routes.end()) {
      config.routes.push_back({route.prefix, *route.gateway});
    }
  }

  allow_many_descriptors();  // each device takes several
  loop.stop_on_signals();
  std::signal(SIGPIPE, SIG_IGN);
  ControlClient others(loop);
  Console console(loop, others, config.name, Console::Interrupt::console, node_commands());
  SystemRandom random;
  Node node(config, node_journal(config, options, std::bind_front(&Console::interrupt, &console)),
            random);
  RequestHandler requests(node);
  // The socket comes first: if the name is taken, no device is touched.
  std::optional<Driver> driver;
  const ControlServer server(loop, socket_path(options, config.name), requests,
                             [&] { driver->settle(); });
  driver.emplace(loop, node,
                 Driver::Options{std::move(choice), options.has("--tun"), uses_xdp(options)});
  requests.set_mirror_handler([&](const Arguments& wanted) {
    driver->mirror(wanted.text("device"), wanted.text("address"));
  });
  check_against_devices(given, node.ip().link().interfaces());
  driver->settle();
  node.journal().note(Severity::info, "running on {}",
                      counted(node.ip().link().interfaces().size(), "device"));

  if (console.run() != Console::Ending::quit) loop.run_until([] { return false; });
  node.shut_down(EventLoop::now());
  driver->settle();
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
            return run_node(extension, loop, request->arguments);
          }};
}

Command node_command(EventLoop& loop, const Extension::Factory& extension) {
  return {
      "node",
      "Run one node here, in the foreground",
      {optional_positional("FILE",
                           "A .lnx file, whose links are UDP (the devices of this namespace)"),
       option("--name", "NAME", "The node's name (the namespace's name)"),
       option("--interface", "DEV[=ADDR/LEN]",
              "Use this device; repeatable (every Ethernet device, with its addresses)"),
       option("--peer", "DEV=IP", "A neighbour there that is on none of its subnets; repeatable"),
       option("--route", "PREFIX=GATEWAY", "Add a static route; repeatable"),
       option("--route-file", "FILE", "The same for each line of PREFIX GATEWAY"),
       option("--driver", "NAME", "How frames go in and out: pcap or xdp (pcap)"),
       option("--argument", "TEXT",
              "For your own protocol, in a program built with the library; repeatable"),
       option("--log-level", "LEVEL", "debug, info or warning (info)"),
       option("--log-file", "FILE", "Log here, and not on standard error"),
       option("--socket", "PATH", "The control socket (by name, in the runtime directory)"),
       flag("--tun", "Carry the traffic of this namespace's programs"),
       option("--impair", "DEV=SETTINGS", "As in eth0=delay:10ms,jitter:1ms,loss:1%,rate:1mbit"),
       option("--keep-address", "IP", "Advertise this address by itself while its link is down"),
       option("--routing", "PROTOCOL", "rip, pathvector, linkstate or static (rip)"),
       flag("--no-rip", "The same as --routing static"),
       option("--router-id", "IP", "What paths call this router (its first address)"),
       option("--pathvector-update", "TIME", "Between periodic updates (5s)"),
       option("--pathvector-timeout", "TIME", "Until a silent route is dropped (4 updates)"),
       option("--cost", "DEV=COST", "For path vector and link state, 1 to 65535 (1); repeatable"),
       option("--passive", "DEV", "They send nothing there; repeatable"),
       option("--linkstate-hello", "TIME", "Between hellos (2s)"),
       option("--linkstate-timeout", "TIME", "Until a silent neighbour is dropped (4 hellos)"),
       option("--rip-update", "TIME", "Between periodic updates (30s)"),
       option("--rip-timeout", "TIME", "Until a silent route is dropped (6 updates)"),
       option("--rip-garbage", "TIME", "How long a lost route is advertised as 16 (4 updates)"),
       option("--rip-dialect", "NAME",
              "RIP's packet format: v2, brown or pku (v2; brown for a .lnx file)"),
       option("--rip-triggered", "PACE", "fast, rfc (1 to 5 s apart) or off (fast)"),
       flag("--no-fast-repair", "Choose routes exactly as RFC 2453 does"),
       option("--rip-cost", "DEV=COST", "What routes learned there cost, 1 to 15 (1); repeatable"),
       option("--rip-passive", "DEV", "Only listen there; repeatable"),
       flag("--redistribute-static", "Advertise the static routes"),
       option("--rip-tag", "N", "Their route tag (0)"),
       option("--rip-auth", "ALGORITHM",
              "password, md5, hmac-sha1, hmac-sha256, hmac-sha384 or hmac-sha512"),
       option("--rip-key", "[ID=]SECRET", "Repeatable; the first signs, and any is accepted"),
       option("--rip-key-file", "FILE", "The same, a key on each line"),
       flag("--aggregate", "Merge sibling routes of one cost and next hop; also -agg", "-agg"),
       option("--default-ttl", "N", "Of the datagrams that start here (64)"),
       flag("--no-redirects", "Send no ICMP Redirect"),
       flag("--no-source-routes", "Drop datagrams that have a source route"),
       flag("--no-discovery", "Send no ICMP Router Advertisement"),
       option("--discovery-interval", "TIME", "The longest time between two (10min)"),
       option("--discovery-preference", "N", "How much hosts should prefer this router (0)"),
       flag("--no-bfd", "Do not watch routing neighbours with BFD"),
       option("--bfd-interval", "TIME", "Between BFD packets (300ms)"),
       option("--bfd-multiplier", "N", "How many may be missed (3)"),
       option("--split-horizon", "MODE", "poison, plain or off (poison)"),
       option("--mixnet", "ADDRESS", "Join the mixnet with this address, 0 to 65534"),
       option("--mixing", "N", "Packets in each batch, 1 to 16 (1)"),
       option("--mix-strategy", "NAME", "threshold, pool or poisson (threshold)"),
       option("--mix-delay", "TIME", "Between a pool's rounds, or Poisson's mean delay (50ms)"),
       option("--mix-pool", "N", "Packets that a pool keeps back (2)"),
       option("--mix-key", "FILE", "The secret key for onion packets, from `vnet mix keygen`"),
       option("--mix-directory", "FILE", "The nodes' public keys; repeatable"),
       option("--mix-cover", "RATE", "Send onion packets at this rate, real or not, as in 20/s"),
       flag("--random-routing", "Send mixnet packets along random detours"),
       option("--mix-neighbor", "IP[=COST]",
              "Add a mixnet port to a distant node, which must name this one too; repeatable"),
       option("--mix-cost", "DEV=COST", "The cost of leaving by this device (1); repeatable"),
       option("--mix-flush", "TIME", "Release a batch that has waited this long (never)"),
       option("--mix-hello", "TIME", "Between the root's hellos (100ms)"),
       option("--mix-reelection", "TIME", "Until a silent neighbour is given up (10 hellos)"),
       option("--mix-protocol", "N", "The mixnet's IP protocol number (253)")},
      [&loop, extension](const Invocation& call) {
        return run_node(extension, loop, call.arguments());
      }};
}

}  // namespace vnet
