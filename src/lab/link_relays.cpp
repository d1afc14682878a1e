#include "lab/link_relays.hpp"

#include <array>
#include <csignal>
#include <cstdio>

#include <poll.h>
#include <sys/socket.h>

#include "lab/impairment_relay.hpp"
#include "system/runtime_directory.hpp"

namespace vnet {
namespace {

Result<void> give_relay_order(int relay, const std::string& order) {
  constexpr int timeout_ms = 5000;
  send(relay, order.data(), order.size(), MSG_NOSIGNAL);
  pollfd answered{relay, POLLIN, 0};
  std::array<char, 512> text{};
  const ssize_t size = TEMP_FAILURE_RETRY(poll(&answered, 1, timeout_ms)) > 0
                           ? read(relay, text.data(), text.size())
                           : 0;
  if (size <= 0) return failure("its relay does not answer");
  const std::string_view answer(text.data(), static_cast<std::size_t>(size));
  if (answer != "\n") return failure("{}", answer);
  return {};
}

}  // namespace

LinkRelays::LinkRelays(const LabDirectory& lab, const Topology& topology, const Wiring& wiring)
    : lab_(lab), topology_(topology), wiring_(wiring) {
  for (std::size_t link = 0; link < topology.links.size(); ++link)
    update(link, LinkState::initial(topology.links[link]));
}

void LinkRelays::update(std::size_t link, const LinkState& state) {
  const Topology::Link& wire = topology_.links[link];
  for (std::size_t end = 0; end < wire.ends.size(); ++end) {
    const std::size_t node = wire.ends[end].node;
    if (topology_.nodes[node].runs_vnet() || !topology_.is_here(topology_.nodes[node])) continue;
    const PortImpairment impairment = port_impairment(topology_, wire, state, node);
    // Frames that are under way do not outlast a pulled cable. The relay then runs on, since a
    // program may switch the device back on.
    if (state.down.contains(node)) set({link, end}, {.link = impairment.link, .cut = true});
    set({link, end}, impairment);
  }
}

void LinkRelays::set(Place place, const PortImpairment& impairment) {
  const auto [link, end] = place;
  const Topology::End& own = topology_.links[link].ends[end];
  const bool is_wanted = impairment.link != Impairment{};
  auto relay = relays_.extract(place);
  const bool is_running = relay && !relay.mapped().has_ended();
  if (!is_running && !is_wanted) return;
  Relay running =
      is_running ? std::move(relay.mapped()) : start(own.node, wiring_.device_at(link, end).name);
  if (const auto done = give_relay_order(running.orders.get(), impairment.to_string()); !done) {
    running.process.signal(SIGKILL);
    throw Error("cannot impair {} of {}: {}", own.device, topology_.nodes[own.node].name,
                done.error());
  }
  if (is_wanted) relays_.emplace(place, std::move(running));
}

LinkRelays::Relay LinkRelays::start(std::size_t node, const std::string& device) const {
  const std::string& name = topology_.nodes[node].name;
  make_private_directories(lab_.node_folder(name));
  SocketPair orders;
  const pid_t child = checked(fork(), "start a relay for {}", name);
  if (child != 0) return {ProcessHandle::of_child(child), std::move(orders.near)};
  try {
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) std::signal(number, SIG_DFL);
    wiring_.namespace_of(node).enter();
    redirect_output(lab_.node_log(name));
    dup2(orders.far.get(), STDIN_FILENO);
    // Among them are the sockets that own the supervisor's nftables tables.
    close_range(STDERR_FILENO + 1, ~0U, 0);
    set_process_title({"vnet", "relay", name, device});
    run_impairment_relay(device, STDIN_FILENO);
    _exit(0);
  } catch (const std::exception& error) {
    const std::string_view cause = error.what();
    std::fprintf(stderr, "vnet: %s is not impaired: %s\n", device.c_str(), error.what());
    send(STDIN_FILENO, cause.data(), cause.size(), MSG_NOSIGNAL);
  }
  _exit(1);
}

LinkState LinkRelays::observed_state(std::size_t link, LinkState state) const {
  const Topology::Link& wire = topology_.links[link];
  LinkChange lost;
  for (std::size_t end = 0; end < wire.ends.size(); ++end) {
    const auto relay = relays_.find({link, end});
    if (relay == relays_.end() || !relay->second.has_ended()) continue;
    for (const char* name : impairment_names) lost.one_way[wire.ends[end].node][name] = "0";
  }
  return lost.one_way.empty() ? state : lost.applied_to(wire, std::move(state));
}

}  // namespace vnet
