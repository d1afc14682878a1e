#include "lab/kernel/kernel_agent.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include "control/status_summary.hpp"
#include "io/kernel_routes.hpp"
#include "ip/icmp.hpp"
#include "lab/kernel/bird_routes.hpp"

namespace vnet {

KernelAgent::KernelAgent(EventLoop& loop, const Topology::Node& node, const NetNamespace& space,
                         std::filesystem::path socket)
    : loop_(loop),
      node_(node),
      space_(space),
      bird_socket_(socket.parent_path() / "bird.ctl"),
      timer_(loop.timer()),
      changes_(loop, node, space, [this] { status_.poll(); }),
      status_(loop, changes_, *this),
      server_(loop, std::move(socket), *this, [this] {
        run_probes();
        status_.poll();
      }) {
  on<RoutesRequest>([this](const auto&, TimePoint) {
    RoutesReply reply = tables().routes();
    name_bird_protocols(bird_socket_, reply.routes);
    return reply;
  });
  on<NeighborsRequest>([this](const auto&, TimePoint) { return tables().neighbors(); });
  on<InterfacesRequest>([this](const auto&, TimePoint) { return tables().interfaces(); });
  on<ProgressRequest>([this](const auto&, TimePoint) { return tables().progress(); });
  on<StatusSummaryRequest>([this](const auto&, TimePoint) {
    const KernelTables& kernel = tables();
    return report::status_summary(kernel.routes(), kernel.neighbors(), kernel.interfaces());
  });
  on<LookupRequest>([this](const LookupRequest& request, TimePoint) {
    const Ipv4Address destination = nearest_address(*this, request.destination);
    const KernelTables& kernel = tables();
    LookupReply reply = space_.inside(
        [&] { return kernel.lookup(destination, request.packet.value_or(PacketDetails{})); });
    if (reply.egress) name_bird_protocols(bird_socket_, {&reply.egress->route, 1});
    return reply;
  });
  on<SendRequest>([this](const SendRequest& request, TimePoint now) {
    return send_datagram(*this, request, now);
  });
  on<AddRouteRequest>([this](const AddRouteRequest& request, TimePoint) {
    return space_.inside([&] { return add_kernel_route(request); });
  });
  on<DeleteRouteRequest>([this](const DeleteRouteRequest& request, TimePoint) {
    return space_.inside([&] { return delete_kernel_route(request); });
  });
  on_async<PingRequest>(this, &KernelAgent::start_ping);
}

void KernelAgent::start_ping(const PingRequest& request, const Responder<PingRequest>& responder,
                             TimePoint now) {
  if (!icmp_) {
    icmp_ = raw_socket(IPPROTO_ICMP);
    icmp_watch_ = loop_.watch(icmp_.get());
    icmp_watch_->when_readable([this] { read_answers(); });
  }
  probes_.start(responder.id(), echo_series(*this, request, responder), now);
}

Error KernelAgent::refusal_of(std::string_view /*action*/) const {
  return Error(
      "only a vnet node can do that, and {0} is of kind {1}; Linux's own tools run there with "
      "`vnet exec {0}`",
      node_.name, node_.kind->name);
}

const KernelTables& KernelAgent::tables() {
  constexpr Duration max_age = 20ms;
  if (tables_ && EventLoop::now() - tables_read_ <= max_age) return *tables_;
  KernelTables& fresh = tables_.emplace(space_.inside([&] { return KernelTables(node_); }));
  tables_read_ = EventLoop::now();
  return fresh;
}

std::optional<std::uint64_t> KernelAgent::distance_to(Ipv4Address address) {
  if (tables().is_local(address)) return 0;
  const FibRoute* route = tables().route_to(address);
  if (route == nullptr) return std::nullopt;
  const FibNextHop& next_hop = route->next_hops.front();
  return route_distance(route->prefix, next_hop.gateway || next_hop.ipv6_gateway, 0);
}

Descriptor KernelAgent::raw_socket(int protocol) const {
  return space_.inside([&] {
    return Descriptor(checked(socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, protocol),
                              "open a raw socket"));
  });
}

OrDrop<> KernelAgent::send(const SendParameters& parameters, ByteView payload, TimePoint /*now*/) {
  if (!parameters.destination.is_unicast()) return dropped(DropReason::ip_bad_destination);
  const std::uint8_t hops = parameters.ttl == 0 ? default_ttl : parameters.ttl;
  // Linux has no socket for protocols 0 and 255, so those datagrams get their header here.
  const bool needs_header = parameters.protocol == 0 || parameters.protocol == IPPROTO_RAW;
  Bytes datagram(needs_header ? Ipv4Header::min_size : 0);
  if (needs_header) {
    Ipv4Header{.payload_size = payload.size(),
               .ttl = hops,
               .protocol = parameters.protocol,
               .destination = parameters.destination}
        .write(datagram);
  }
  datagram = ByteWriter().append(datagram).append(payload).finish();

  const bool is_ping = parameters.protocol == ip_protocol::icmp && icmp_;
  const Descriptor other =
      is_ping ? Descriptor() : raw_socket(needs_header ? int{IPPROTO_RAW} : parameters.protocol);
  const int fd = is_ping ? icmp_.get() : other.get();
  const int ttl = hops;
  const int discovery = parameters.dont_fragment ? IP_PMTUDISC_PROBE : IP_PMTUDISC_DONT;
  setsockopt(fd, IPPROTO_IP, IP_TTL, &ttl, sizeof ttl);
  setsockopt(fd, IPPROTO_IP, IP_MTU_DISCOVER, &discovery, sizeof discovery);
  const sockaddr_in to{.sin_family = AF_INET, .sin_addr = {htonl(parameters.destination.bits())}};
  if (sendto(fd, datagram.data(), datagram.size(), 0, reinterpret_cast<const sockaddr*>(&to),
             sizeof to) >= 0)
    return {};
  if (errno == ENETUNREACH || errno == EHOSTUNREACH) return dropped(DropReason::no_route);
  return dropped(errno == EMSGSIZE ? DropReason::fragmentation_needed : DropReason::send_failed);
}

void KernelAgent::read_answers() {
  icmp_watch_->when_readable([this] { read_answers(); });
  Bytes buffer(max_datagram_size);
  for (int turn = 0; turn < 256; ++turn) {
    const ssize_t size = recv(icmp_.get(), buffer.data(), buffer.size(), 0);
    if (size < 0) break;
    const ByteView packet = ByteView(buffer).first(static_cast<std::size_t>(size));
    const auto header = Ipv4Header::parse_quoted(packet);
    if (!header) continue;
    const auto message = IcmpMessage::parse(packet.subspan(header->size()));
    const auto token = message ? echo_token_of(*message) : std::nullopt;
    if (token)
      probes_.answer_echo({*token, header->source, header->ttl, *message}, EventLoop::now());
  }
  timer_->set(EventLoop::now(), [this] { run_probes(); });
}

void KernelAgent::run_probes() {
  probes_.handle_timeout(EventLoop::now());
  if (probes_.next_deadline() != never)
    return timer_->set(probes_.next_deadline(), [this] { run_probes(); });
  icmp_watch_.reset();
  icmp_ = {};
}

}  // namespace vnet
