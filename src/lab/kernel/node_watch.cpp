#include "lab/kernel/node_watch.hpp"

#include <algorithm>
#include <fstream>

#include "ip/ipv4_header.hpp"
#include "system/bridge_ports.hpp"
#include "system/connections.hpp"
#include "system/netlink.hpp"
#include "system/node_devices.hpp"

namespace vnet {
namespace {

constexpr std::string_view relay_tap_names = "vnet-relay";

/// Empty unless the point is the start of a hook.
std::optional<std::string> hook_entered_at(TracePoint point) {
  switch (point) {
    case TracePoint::prerouting:
      return "prerouting";
    case TracePoint::input:
      return "input";
    case TracePoint::forward:
      return "forward";
    case TracePoint::output:
      return "output";
    case TracePoint::postrouting:
      return "postrouting";
    default:
      return std::nullopt;
  }
}

bool has_packet_socket() {
  std::ifstream list("/proc/self/net/packet");
  std::string line;
  return std::getline(list, line) && std::getline(list, line);  // the first has the headings
}

bool is_first_sight_of_conntrack(const TraceEvent& event) {
  return event.point == TracePoint::prerouting || event.point == TracePoint::output;
}

}  // namespace

NodeWatch::NodeWatch(Subject subject, std::uint32_t token, bool holds_back)
    : subject_(std::move(subject)),
      token_(token),
      summary_{.name = subject_.name},
      firewall_(space().inside([] { return Firewall(); })),
      trace_(space().inside([&] { return NftTrace(token, survey(), holds_back); })) {
  summary_.has_random_rules = firewall_.has_random_rules();
}

std::vector<std::string> NodeWatch::survey() {
  summary_.has_packet_socket = !subject_.runs_vnet && has_packet_socket();
  const std::vector<KernelBridgePort> ports = read_bridge_ports();
  for (const KernelBridgePort& port : ports)
    summary_.bridge_ports.push_back({port.bridge, port.device, port.state});

  std::vector<std::string> names;
  for (const Device& device : Netlink().devices()) {
    const bool is_bridge = std::ranges::count(ports, device.name, &KernelBridgePort::bridge) > 0;
    const bool is_host_tun = subject_.runs_vnet && device.name == host_tun_device;
    Interface& own = interfaces_[device.index] = {
        .name = device.name,
        .mac = device.mac,
        .is_internal = device.name == "lo" || is_bridge || is_host_tun ||
                       device.name.starts_with(relay_tap_names)};
    const auto port = std::ranges::find(ports, device.name, &KernelBridgePort::device);
    if (port != ports.end()) own.bridge = port->bridge;
    names.push_back(device.name);
  }
  return names;
}

const NodeWatch::Interface& NodeWatch::interface(int index) const {
  static const Interface unknown;
  const auto found = interfaces_.find(index);
  return found == interfaces_.end() ? unknown : found->second;
}

std::vector<NodeWatch::Event> NodeWatch::read() {
  constexpr std::size_t max_events = 8192;  // a loop of bridges multiplies a probe without end
  std::vector<Event> fresh;
  for (TraceEvent& event : trace_.read()) {
    const std::optional<MarkedProbe> probe = MarkedProbe::parse(event.packet);
    if (!probe || (probe->mark & NftTrace::token_mask) != token_) continue;
    // A vnet node takes its frames before the filter that keeps them from the kernel.
    const bool is_by_vnet = !event.point && event.rule.table.starts_with(NftTrace::own_tables);
    if (is_by_vnet && (subject_.runs_vnet || !event.is_dropped)) continue;
    if (events_.size() == max_events) {
      summary_.has_missed_events = true;
      break;
    }
    fresh.push_back(events_.emplace_back(Event{std::move(event), *probe}));
  }
  if (trace_.has_missed_events()) summary_.has_missed_events = true;
  return fresh;
}

PortState NodeWatch::port_state(const Event& delivery) const {
  return space().inside([&] {
    Flow flow = delivery.probe.flow;
    if (has_listener(flow, delivery.in)) return PortState::open;
    flow.destination = {127, 0, 0, 1};
    return has_listener(flow, 0) ? PortState::loopback_only : PortState::closed;
  });
}

void NodeWatch::track(const Event& delivery) const {
  const auto arrival = std::ranges::find_if(events_, [&](const Event& event) {
    return is_first_sight_of_conntrack(event) && event.probe.mark == delivery.probe.mark;
  });
  if (!firewall_.has_rules() || arrival == events_.end()) return;
  space().inside([&] { track_connection(arrival->probe.flow, delivery.probe.flow); });
}

/// A packet may come to a node more than once, as to a switch on its way to a router and back.
std::vector<std::vector<const NodeWatch::Event*>> NodeWatch::visits(std::uint32_t mark,
                                                                    bool of_answer) const {
  constexpr std::size_t max_visits = 8;
  std::vector<std::vector<const Event*>> visits;
  bool has_left = false;
  for (const Event& event : events_) {
    if (event.probe.mark != mark || event.probe.is_answer != of_answer) continue;
    const Interface& in = interface(event.in);
    const bool is_arrival = event.point == TracePoint::ingress && !in.is_internal &&
                            (has_left || subject_.wires.contains(in.name));
    if (is_arrival || visits.empty()) {
      if (visits.size() == max_visits) break;
      visits.emplace_back();
      has_left = false;
    }
    if (event.point == TracePoint::egress && !interface(event.out).is_internal) has_left = true;
    visits.back().push_back(&event);
  }
  // The lab's own filters are part of the link, which then has not delivered the packet.
  std::erase_if(visits, [](const std::vector<const Event*>& visit) {
    return visit.size() == 2 && visit.front()->point == TracePoint::ingress &&
           visit.back()->is_dropped && visit.back()->rule.table.starts_with(NftTrace::own_tables);
  });
  return visits;
}

std::vector<Passage> NodeWatch::passages(std::uint32_t mark, bool of_answer) {
  std::vector<Passage> passages;
  for (const std::vector<const Event*>& visit : visits(mark, of_answer))
    passages.push_back(space().inside([&] { return passage_of(visit); }));
  return passages;
}

Passage NodeWatch::passage_of(const std::vector<const Event*>& visit) {
  Passage passage{.node = subject_.name};
  const Event& first = *visit.front();
  if (const Interface& in = interface(first.in);
      first.point == TracePoint::ingress && !in.is_internal) {
    passage.arrival = Sighting{in.name, first.probe.flow, first.probe.ttl};
    passage.bridge = in.bridge;
    passage.is_for_other_station = std::ranges::none_of(
        interfaces_, [&](const auto& own) { return own.second.mac == first.destination_mac; });
  }

  Flow flow = first.probe.flow;
  std::vector<NftRuleId> accepting;
  for (const Event* event : visit) {
    if (!event->point) {
      if (event->rule.table.starts_with(NftTrace::own_tables)) continue;
      if (event->is_dropped) passage.dropped_by = firewall_.describe(event->rule);
      if (!event->is_dropped && event->rule.handle != 0) accepting.push_back(event->rule);
      continue;
    }
    if (const Flow& now = event->probe.flow; now != flow) {
      Translation translation{subject_.name, flow, now};
      if (!event->probe.is_answer) translation.rule = firewall_.translator(accepting, flow, now);
      passage.translations.push_back(std::move(translation));
      flow = now;
    }
    accepting.clear();
    note_point(*event, *event->point, passage);
  }
  if (passage.stopped_in && !passage.dropped_by)
    passage.dropped_by = firewall_.legacy_dropper(*passage.stopped_in);
  return passage;
}

void NodeWatch::note_point(const Event& event, TracePoint point, Passage& passage) const {
  passage.stopped_in = hook_entered_at(point);
  const MarkedProbe& probe = event.probe;
  if (point == TracePoint::past_prerouting && !passage.is_for_other_station &&
      (passage.arrival || !passage.routed)) {
    passage.routed = PacketDetails{probe.flow, interface(event.in).name, event.mark};
  }
  if (point == TracePoint::output || point == TracePoint::past_output) {
    // An answer is routed by the source that it has before any translation.
    const Endpoint source = passage.routed ? passage.routed->flow.from() : probe.flow.from();
    passage.routed = PacketDetails{{probe.flow.protocol, source.address, probe.flow.destination,
                                    source.port, probe.flow.destination_port},
                                   std::nullopt,
                                   event.mark};
  }
  if (point == TracePoint::past_input) passage.is_delivered = true;
  if (event.out == 0) return;
  const Interface& out = interface(event.out);
  if (point != TracePoint::egress) {
    if (passage.routed) passage.routed_to = out.name;
  } else if (!out.is_internal) {
    passage.departures.push_back({out.name, probe.flow, probe.ttl});
  }
}

void NodeWatch::clean_up() {
  trace_.stop();
  std::set<Flow> connections;
  std::set<Flow> half_open;
  for (const Event& event : events_) {
    const MarkedProbe& probe = event.probe;
    if (is_first_sight_of_conntrack(event))
      connections.insert(probe.is_answer ? probe.flow.reversed() : probe.flow);
    if (event.point == TracePoint::past_input && probe.flow.protocol == ip_protocol::tcp &&
        !probe.is_answer)
      half_open.insert(probe.flow);
  }
  if (!firewall_.has_rules()) connections.clear();
  if (connections.empty() && half_open.empty()) return;
  space().inside([&] {
    for (const Flow& flow : half_open) abort_half_open(flow);
    for (const Flow& flow : connections) forget_connection(flow);
  });
}

}  // namespace vnet
