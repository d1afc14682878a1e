#include "sim/network.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "base/text.hpp"
#include "linkstate/body_cache.hpp"

namespace vnet::sim {

Network::Network(Topology topology, std::uint64_t seed)
    : topology_(std::move(topology)),
      random_(seed),
      hosts_(topology_.nodes.size()),
      links_(topology_.links.size()),
      lsa_bodies_(std::make_shared<linkstate::BodyCache>()) {
  for (std::size_t link = 0; link < links_.size(); ++link) {
    links_[link].state = LinkState::initial(topology_.links[link]);
    for (const Topology::End& end : topology_.links[link].ends) {
      std::vector<Station>& stations = links_[link].stations;
      std::vector<Attachment>& own = hosts_[end.node].attachments;
      const Station station{static_cast<std::uint32_t>(end.node),
                            static_cast<InterfaceId>(own.size())};
      own.push_back(
          {static_cast<std::uint32_t>(link), static_cast<std::uint32_t>(stations.size())});
      stations.push_back(station);
    }
  }
  make_keys(seed);
}

/// They follow from the seed, so that a run repeats, and are no secret.
void Network::make_keys(std::uint64_t seed) {
  SeededRandom random(~seed);
  const auto directory = std::make_shared<onion::Directory>();
  for (std::size_t host = 0; host < hosts_.size(); ++host) {
    const Topology::Node& node = topology_.nodes[host];
    const auto address = node.mixnet_address();
    if (!address) continue;
    const onion::Key secret = onion::random_key(random);
    (*directory)[number_of(*address)] = onion::public_key_of(secret);
    hosts_[host].keys = {secret, directory, std::make_shared<HeapBuffer>()};
  }
}

std::size_t Network::link_between(std::string_view a, std::string_view b) const {
  return topology_.link_between(host_named(a), host_named(b));
}

Network::Process& Network::running(std::string_view name) {
  const std::size_t host = host_named(name);
  if (!hosts_[host].process) throw Error("{} is not running", name);
  wake(host, now_);
  return *hosts_[host].process;
}

Node& Network::node(std::string_view name) { return running(name).node; }

InterfaceState Network::state_of(const Topology::End& end, std::size_t link) const {
  const LinkState& state = links_[link].state;
  InterfaceState interface{end.device, end.mac(), state.mtu, {}, !state.down.contains(end.node)};
  if (end.address) interface.addresses.push_back(*end.address);
  return interface;
}

void Network::connect(const Topology::End& end, std::size_t link) {
  Node& node = hosts_[end.node].process->node;
  node.impair(end.device,
              port_impairment(topology_, topology_.links[link], links_[link].state, end.node));
  node.handle_interface(state_of(end, link), now_);
}

InterfaceState Network::interface(std::string_view name, std::string_view peer) const {
  const std::size_t link = link_between(name, peer);
  return state_of(*topology_.links[link].end_at(host_named(name)), link);
}

void Network::start_all() {
  for (const Topology::Node& node : topology_.nodes) start(node.name);
}

void Network::start_all_within(Duration spread) {
  std::vector<std::string> names;
  for (const Topology::Node& node : topology_.nodes) names.push_back(node.name);
  random_.shuffle(names);
  for (const std::string& name : names) {
    start(name);
    run_for(random_.between(0s, spread / static_cast<Duration::rep>(names.size())));
  }
}

Journal Network::journal_for(std::size_t host, Severity least) {
  static constexpr std::size_t max_lines = 10'000;
  static constexpr std::array<const char*, 3> levels{"debug", "info", "warning"};
  if (!keeps_logs_) return Journal{};
  const auto keep = [this, host](Severity severity, const std::string& text) {
    std::deque<std::string>& log = hosts_[host].log;
    if (log.size() == max_lines) log.pop_front();
    const auto ms = now_.time_since_epoch() / 1ms;
    log.push_back(fmt::format("{:02}:{:02}:{:02}.{:03} {} {}: {}", ms / 3'600'000, ms / 60'000 % 60,
                              ms / 1000 % 60, ms % 1000, topology_.nodes[host].name,
                              levels.at(static_cast<std::size_t>(severity)), text));
  };
  return Journal(keep, least);
}

std::vector<std::string> Network::log_of(std::string_view name) {
  const std::deque<std::string>& log = hosts_[host_named(name)].log;
  return {log.begin(), log.end()};
}

void Network::start(std::string_view name) {
  const std::size_t host = host_named(name);
  const Topology::Node& description = topology_.nodes[host];
  NodeConfig config = description.settings.node_config();
  config.name = description.name;
  if (!description.program.empty()) config.extension = extension_;
  if (config.mixnet) config.mixnet->keys = hosts_[host].keys;
  if (config.linkstate) config.linkstate->shared_bodies = lsa_bodies_;
  if (description.routing().is_static()) config.rip.reset();
  config.routes.insert(config.routes.end(), description.routes.begin(), description.routes.end());
  config.routes = hosts_[host].routes.value_or(config.routes);
  if (description.is_host()) {
    config.ip = {.forwards = description.forwards,
                 .follows_source_routes = false,
                 .router_discovery = std::nullopt};
  }
  Journal journal = journal_for(host, config.log_level);
  hosts_[host].process = std::make_unique<Process>(std::move(config), std::move(journal), random_);
  for (const auto [link, end] : hosts_[host].attachments)
    connect(topology_.links[link].ends[end], link);
  poll(host);
}

void Network::kill(std::string_view name) {
  Host& host = hosts_[host_named(name)];
  if (host.process) host.routes = host.process->node.config().routes;
  host.process.reset();
  if (observer_) observer_({host_named(name), nullptr});
}

void Network::stop(std::string_view name) {
  node(name).shut_down(now_);
  poll(host_named(name));
  kill(name);
}

bool Network::is_running(std::string_view name) {
  return hosts_[host_named(name)].process != nullptr;
}

void Network::set_link_state(std::size_t link, const LinkState& state) {
  links_[link].state = state;
  for (const Topology::End& end : topology_.links[link].ends) {
    if (hosts_[end.node].process) {
      connect(end, link);
      poll(end.node);
    } else if (observer_) {
      observer_({end.node, nullptr});
    }
  }
}

void Network::set_carrier(std::string_view a, std::string_view b, bool up) {
  const std::size_t link = link_between(a, b);
  LinkState state = links_[link].state;
  state.down = up ? std::set<std::size_t>{} : std::set{host_named(a), host_named(b)};
  set_link_state(link, state);
}

void Network::inject(std::string_view from, std::string_view to, ByteView frame) {
  const std::vector<Station>& stations = links_[link_between(from, to)].stations;
  events_.add(now_,
              {*std::ranges::find(stations, host_named(to), &Station::host), store(frame, 0)});
}

std::uint32_t Network::store(ByteView frame, std::size_t least_size) {
  if (spare_frames_.empty()) {
    spare_frames_.push_back(static_cast<std::uint32_t>(frames_.size()));
    frames_.emplace_back();
  }
  const std::uint32_t slot = spare_frames_.back();
  spare_frames_.pop_back();
  frames_[slot].assign(frame.begin(), frame.end());
  if (frame.size() < least_size) frames_[slot].resize(least_size);
  return slot;
}

std::unique_ptr<Wiretap> Network::tap(Wiretap::Listener listener) {
  using Listeners = std::list<Wiretap::Listener>;
  struct Listening final : Wiretap {
    Listening(Listeners& all, Listener own)
        : listeners(all), place(all.insert(all.end(), std::move(own))) {}
    ~Listening() override { listeners.erase(place); }

    Listeners& listeners;
    Listeners::iterator place;
  };
  return std::make_unique<Listening>(listeners_, std::move(listener));
}

void Network::transmit(std::size_t host, Attachment from, ByteView frame) {
  const std::size_t link = from.link;
  const Link& medium = links_[link];
  if (medium.state.down.contains(host)) return;
  if (tap_ || !listeners_.empty()) {
    Bytes padded = to_bytes(frame);
    padded.resize(std::max(padded.size(), min_frame_size));
    for (const Wiretap::Listener& listener : listeners_)
      listener({link, host, now_.time_since_epoch(), padded});
    if (tap_ && !tap_({link, topology_.nodes[host].name, padded})) return;
  }
  if (medium.wire.loss > 0 && random_.chance(medium.wire.loss)) return;
  // A LAN that is no hub is a switch, which sends a frame only to the station that it is for.
  const std::vector<Topology::End>& ends = topology_.links[link].ends;
  const bool is_switched = topology_.links[link].is_lan() && !topology_.links[link].is_hub &&
                           !load_mac(frame, 0).is_group();
  for (std::size_t index = 0; index < ends.size(); ++index) {
    const Station& station = medium.stations[index];
    if (index == from.end) continue;
    if (is_switched && load_mac(frame, 0) != ends[index].mac()) continue;
    events_.add_soon(now_ + medium.wire.delay, {station, store(frame, min_frame_size)});
  }
}

void Network::dispatch(Event event) {
  Host& host = hosts_[event.station.host];
  if (event.frame == Event::no_frame) {
    if (host.wake_at != now_) return;  // an earlier wake-up replaced this one
    host.wake_at = never;
    if (host.process) poll(event.station.host);
    return;
  }
  if (host.process) {
    const std::array<MutableBytes, 1> batch{frames_[event.frame]};
    // Forwarding rewrites the frame.
    const Bytes original = observer_ ? frames_[event.frame] : Bytes();
    host.process->node.handle_frames(event.station.interface, batch, now_);
    poll(event.station.host, host.attachments[index_of(event.station.interface)].link, original);
  }
  spare_frames_.push_back(event.frame);
}

void Network::poll(std::size_t host, std::size_t link, ByteView cause) {
  Node& node = hosts_[host].process->node;
  if (node.next_deadline() <= now_) node.handle_timeout(now_);
  node.flush(
      [&](InterfaceId interface, std::span<const ByteView> frames) {
        for (const ByteView frame : frames) {
          transmit(host, hosts_[host].attachments[index_of(interface)], frame);
        }
      },
      now_);
  node.link().transmit_queues().release_spare_space();
  wake(host, std::max(node.next_deadline(), now_));
  if (observer_) observer_({host, &node, link, cause});
}

void Network::wake(std::size_t host, TimePoint at) {
  if (at >= hosts_[host].wake_at) return;
  hosts_[host].wake_at = at;
  events_.add(at, {{static_cast<std::uint32_t>(host)}});
}

void Network::run_for(Duration duration) {
  const TimePoint end = now_ + duration;
  while (events_.next_time() <= end) {
    now_ = events_.next_time();
    dispatch(events_.take());
  }
  now_ = end;
}

bool Network::run_until(const std::function<bool()>& condition, Duration limit) {
  const TimePoint end = now_ + limit;
  while (!condition()) {
    // The condition may have woken nodes, and time must still move on.
    dispatch_due();
    if (events_.next_time() > end) {
      now_ = end;
      return condition();
    }
    now_ = events_.next_time();
    dispatch_due();
  }
  return true;
}

void Network::dispatch_due() { run_for(0s); }

std::vector<std::string> Network::node_names() {
  std::vector<std::string> names;
  for (std::size_t host = 0; host < hosts_.size(); ++host) {
    if (hosts_[host].process) names.push_back(topology_.nodes[host].name);
  }
  return names;
}

void Network::transact(const std::string& name, Exchange& exchange) {
  const RequestId id = running(name).requests.handle(exchange, now_);
  dispatch_due();
  const auto has_response = [&] { return exchange.has_ended() || exchange.has_events(); };
  try {
    while (!exchange.has_ended() || exchange.has_events()) {
      if (!run_until(has_response, 24h))
        throw Error("{} did not finish within a simulated day", name);
      // Outside the node, so that the requester may change the network.
      exchange.deliver_events();
    }
  } catch (...) {
    if (is_running(name)) running(name).requests.cancel(id);
    throw;
  }
}

}  // namespace vnet::sim
