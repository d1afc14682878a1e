#include <algorithm>

#include "base/line_buffer.hpp"
#include "base/units.hpp"
#include "course/programs/irc_site.hpp"
#include "course/programs/programs.hpp"
#include "course/srouted/local_requests.hpp"
#include "io/tcp_streams.hpp"
#include "io/watchers.hpp"
#include "system/udp_socket.hpp"

namespace vnet {
namespace {

/// Runs a `linkstate::Daemon` on its routing port and its local port, in real time.
class DaemonDriver final : public StreamHandler {
 public:
  DaemonDriver(EventLoop& loop, IrcSite& site, const linkstate::DaemonConfig& config)
      : journal_(site.journal()),
        neighbors_(site.neighbors(&IrcNode::routing_port)),
        socket_({site.listening_address(), site.own().routing_port}),
        streams_(TcpStreams::listen(loop, {{127, 0, 0, 1}, site.own().local_port})),
        daemon_(config, std::bind_front(&DaemonDriver::send, this), journal_, EventLoop::now()),
        timer_(loop, [this] { poll(); }),
        watcher_(loop, socket_.descriptor(), [this] { receive(); }) {
    streams_->serve(*this, [this] { poll(); });
    poll();
  }

  void handle_accepted(StreamId id, Ipv4Address /*from*/, TimePoint /*now*/) override {
    constexpr std::size_t max_connections = 256;
    constexpr std::size_t room_for_tables = std::size_t{16} << 20;
    if (inputs_.size() == max_connections) {
      streams_->send(id, fmt::format("ERROR the limit is {} connections\n", max_connections));
      return streams_->close(id);
    }
    inputs_[id];
    streams_->set_queue_limit(id, room_for_tables);
  }

  void handle_data(StreamId id, std::string_view bytes, TimePoint /*now*/) override {
    constexpr std::size_t longest_request = 512;
    LineBuffer& input = inputs_.at(id);
    input.append(bytes);
    while (const auto line = input.take(longest_request))
      streams_->send(id, linkstate::answer_local_request(daemon_, *line));
  }

  void handle_closed(StreamId id, std::string_view /*cause*/, TimePoint /*now*/) override {
    inputs_.erase(id);
  }

 private:
  void send(linkstate::RouterId to, const Bytes& packet) {
    // Without a route for a moment is as good as lost, and it will be sent again.
    if (!socket_.send(neighbors_.at(to), packet) && errno != ENETUNREACH)
      journal_.drop(DropReason::send_failed);
  }

  /// By its port alone if no other has that, since a host may send from any of its addresses.
  std::optional<linkstate::RouterId> sender_at(const Endpoint& from) const {
    std::vector<linkstate::RouterId> with_port;
    for (const auto& [id, place] : neighbors_) {
      if (place == from) return id;
      if (place.port == from.port) with_port.push_back(id);
    }
    return with_port.size() == 1 ? std::optional(with_port[0]) : std::nullopt;
  }

  void receive() {
    for (int count = 0; count < 64; ++count) {
      const auto arrival = socket_.receive(space_);
      if (!arrival) break;
      if (const auto sender = sender_at(arrival->from)) {
        daemon_.handle_datagram(*sender, arrival->datagram, EventLoop::now());
      } else {
        journal_.drop(DropReason::linkstate_not_neighbor);
      }
    }
    poll();
  }

  void poll() {
    if (daemon_.next_deadline() <= EventLoop::now()) daemon_.handle_timeout(EventLoop::now());
    timer_.expire_by(daemon_.next_deadline());
  }

  Journal& journal_;
  std::map<linkstate::RouterId, Endpoint> neighbors_;
  UdpSocket socket_;
  std::unique_ptr<TcpStreams> streams_;
  std::map<StreamId, LineBuffer> inputs_;
  linkstate::Daemon daemon_;
  Bytes space_ = Bytes(max_udp_payload);
  DeadlineTimer timer_;
  ReadWatcher watcher_;
};

/// A bare number is seconds, as the specification has it.
Duration seconds_or(const Arguments& arguments, std::string_view option, Duration fallback) {
  const bool is_bare = arguments.has(option) &&
                       arguments.text(option).find_first_not_of("0123456789") == std::string::npos;
  return is_bare ? std::chrono::seconds(arguments.number(option, 1, 86'400))
                 : arguments.duration_or(option, fallback, 10ms);
}

ExitStatus run_daemon(EventLoop& loop, const Invocation& call) {
  const Arguments& arguments = call.arguments();
  if (!arguments.has("--id") || !arguments.has("--config"))
    throw Error("usage: srouted -i ID -c FILE [options]");
  IrcSite site(call, "--id", "--config");
  linkstate::DaemonConfig config{.id = site.id(), .synchronizes = arguments.has("--sync")};
  for (const auto& [id, place] : site.neighbors(&IrcNode::routing_port))
    config.neighbors.insert(id);
  config.cycle = seconds_or(arguments, "--advertise", config.cycle);
  config.neighbor_timeout = seconds_or(arguments, "--neighbor-timeout", config.neighbor_timeout);
  config.retransmit = seconds_or(arguments, "--retransmit", config.retransmit);
  config.lsa_timeout = seconds_or(arguments, "--lsa-timeout", config.lsa_timeout);

  if (config.neighbors.empty())
    site.journal().note(Severity::warning, "this node has no neighbours");
  for (const Duration timeout : std::set{config.neighbor_timeout, config.lsa_timeout}) {
    if (timeout > config.cycle && timeout % config.cycle == 0s) continue;
    site.journal().note(Severity::warning,
                        "a timeout of {} should be two or more whole cycles of {}",
                        format_duration(timeout), format_duration(config.cycle));
  }
  loop.stop_on_signals();
  DaemonDriver driver(loop, site, config);
  loop.run_until([] { return false; });
  return ExitStatus::success;
}

}  // namespace

Command srouted_program(EventLoop& loop) {
  return {
      "srouted", "Run the link-state routing daemon of one node of an IRC network",
      IrcSite::with_common_options(
          {option("--id", "ID", "This node's id", "-i"),
           option("--config", "FILE",
                  "ID HOST ROUTING_PORT LOCAL_PORT IRC_PORT for this node and each neighbour",
                  "-c"),
           option("--advertise", "SECONDS", "The advertisement cycle (30)", "-a"),
           option("--neighbor-timeout", "SECONDS", "Until a silent neighbour is down (120)", "-n"),
           option("--retransmit", "SECONDS", "Until an LSA that is not acknowledged goes again (3)",
                  "-r"),
           option("--lsa-timeout", "SECONDS", "Until an LSA that is not renewed expires (120)",
                  "-t"),
           flag("--sync", "Send hellos and changes, instead of whole LSAs, to neighbours that do",
                "-s")}),
      std::bind_front(run_daemon, std::ref(loop))};
}

}  // namespace vnet
