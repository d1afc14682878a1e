#include "lab/supervisor.hpp"

#include <csignal>
#include <functional>
#include <list>

#include <sys/socket.h>

#include "base/rate_limit.hpp"
#include "base/text.hpp"
#include "control/packet_messages.hpp"
#include "io/control_client.hpp"
#include "io/control_socket.hpp"
#include "lab/host_names_file.hpp"
#include "lab/kernel/flow_trace_service.hpp"
#include "lab/kernel/kernel_agent.hpp"
#include "lab/link_relays.hpp"
#include "lab/local_addresses.hpp"
#include "lab/netem_server.hpp"
#include "lab/node_environment.hpp"
#include "lab/node_programs.hpp"
#include "lab/supervisor_messages.hpp"
#include "lab/watch/overview_publisher.hpp"

namespace vnet {
namespace {

class Supervisor final : public RequestServer {
 public:
  Supervisor(EventLoop& loop, const LabDirectory& lab, const NodeRunner& run_node,
             const Wiring::Progress& progress)
      : loop_(loop),
        lab_(lab),
        topology_(lab.read_record().topology),
        wiring_(topology_, progress),
        programs_(loop, lab, topology_, wiring_, roots_, run_node),
        server_(loop, lab.supervisor_socket(), *this) {
    add_handlers();
    programs_.on_end([this] { publisher_.check_processes(); });
    roots_.set_hosts(hosts_file_of(topology_, planned_addresses(topology_)));
    for (const Topology::Link& link : topology_.links) links_.push_back(LinkState::initial(link));
    for (std::size_t node = 0; node < topology_.nodes.size(); ++node) {
      const Topology::Node& own = topology_.nodes[node];
      if (!topology_.is_here(own)) continue;
      if (!own.runs_vnet()) {
        agents_.emplace_back(loop, own, wiring_.namespace_of(node), lab.node_socket(own.name));
      }
      if (own.is_container()) {
        netem_servers_.emplace_back(loop, topology_, node, lab.netem_socket(own.name),
                                    std::bind_front(&Supervisor::change_link_for, this, node));
      }
      progress(fmt::format("{} of {} nodes are started", node, topology_.nodes.size()));
      programs_.start(node, links_);
    }
    programs_.open_start_gate(progress);
  }

  /// Changes wait for nodes, so they are made here, one at a time, and not in a callback.
  void run() {
    while (loop_.run_until([&] { return !changes_.empty(); }) && !loop_.stopped()) {
      const Change& next = changes_.front();
      next.make(next.is_cancelled);
      changes_.pop_front();
      publisher_.check_processes();
    }
    programs_.end_all();
  }

  void cancel(RequestId id) override {
    flow_traces_.cancel(id);
    publisher_.cancel(id);
    for (Change& change : changes_) {
      if (change.id == id) change.is_cancelled = true;
    }
  }

 private:
  struct Change {
    std::optional<RequestId> id;
    /// A change that is cancelled is still made, but gets no response.
    std::function<void(const bool& is_cancelled)> make;
    bool is_cancelled = false;
  };

  void add_handlers() {
    on<NodeProcessRequest>([this](const NodeProcessRequest& request, TimePoint) {
      const std::size_t node = local_node(request.node);
      NodeProcessReply reply{programs_.is_running(node), wiring_.namespace_of(node).descriptor()};
      if (!request.wants_root) return reply;
      if (!topology_.nodes[node].is_container())
        roots_.set_hosts(hosts_file_of(topology_, read_local_addresses(topology_, wiring_)));
      reply.root = roots_.handles_of(node);
      return reply;
    });
    on<StartupRequest>([this](const StartupRequest& request, TimePoint) {
      return programs_.scripts().run_startup(local_node(request.node));
    });
    on<OverviewRequest>([this](const auto&, TimePoint) { return overview(); });
    on<AddressesRequest>(
        [this](const auto&, TimePoint) { return AddressesReply{publisher_.addresses()}; });
    on<LinkStateRequest>([this](const LinkStateRequest& request, TimePoint) {
      return LinkStateText::of(topology_, state_of_link(existing_link(request.link)));
    });
    on_change<StartNodeRequest>([this](const StartNodeRequest& request) {
      programs_.start(local_node(request.node), links_);
      return Done{};
    });
    on_change<StopNodeRequest>([this](const StopNodeRequest& request) {
      programs_.stop(local_node(request.node), SIGTERM);
      return Done{};
    });
    on_change<KillNodeRequest>([this](const KillNodeRequest& request) {
      programs_.stop(local_node(request.node), SIGKILL);
      return Done{};
    });
    on_change<SetLinkRequest>([this](const SetLinkRequest& request) {
      const std::size_t link = existing_link(request.link);
      change_link(link, link_change_in(request));
      return SetLinkReply{LinkStateText::of(topology_, state_of_link(link))};
    });
  }

  /// Adds a handler that `run` calls in its turn: `R::Reply make_change(const R&)`.
  template <typename R, typename MakeChange>
  void on_change(MakeChange make_change) {
    on_async<R>([this, make_change](const R& request, const Responder<R>& responder, TimePoint) {
      const auto make = [=](const bool& is_cancelled) {
        try {
          const typename R::Reply reply = make_change(request);
          if (!is_cancelled) responder.finish(reply);
        } catch (const std::exception& error) {
          if (!is_cancelled) responder.fail(error.what());
        }
      };
      changes_.push_back({responder.id(), make});
    });
  }

  std::size_t local_node(const std::string& name) const {
    const std::size_t node = topology_.node_named(name);
    if (!topology_.is_here(topology_.nodes[node]))
      throw Error("{} runs on another machine", topology_.nodes[node].name);
    return node;
  }
  std::size_t existing_link(std::size_t link) const {
    if (link >= links_.size()) throw Error("the lab has no link {}", link);
    return link;
  }

  OverviewReply overview() const {
    OverviewReply reply;
    for (std::size_t node = 0; node < topology_.nodes.size(); ++node)
      reply.running.push_back(programs_.is_running(node));
    for (std::size_t link = 0; link < links_.size(); ++link) {
      const LinkState state = state_of_link(link);
      if (state != LinkState::initial(topology_.links[link]))
        reply.links.push_back({link, LinkStateText::of(topology_, state)});
    }
    return reply;
  }

  LinkChange link_change_in(const SetLinkRequest& request) const {
    if (request.change) return *request.change;
    if (!request.state) throw Error("state is required");
    return LinkChange::between(state_of_link(request.link), request.state->parse(topology_));
  }

  LinkState state_of_link(std::size_t link) const {
    return relays_.observed_state(link, wiring_.observed_state(link, links_[link]));
  }

  /// The container does not wait for it, since the change at hand may be waiting for its script.
  void change_link_for(std::size_t node, std::size_t link, const LinkChange& change) {
    if (changes_.size() > Topology::max_links) throw Error("too many changes are waiting");
    changes_.push_back({std::nullopt, [this, node, link, change](const bool&) {
                          try {
                            change_link(link, change);
                          } catch (const Error& error) {
                            programs_.scripts().warn(node, error.what());
                          }
                        }});
  }

  void change_link(std::size_t index, const LinkChange& change) {
    const Topology::Link& link = topology_.links[index];
    const LinkState state = change.applied_to(link, links_[index]);
    try {
      relays_.update(index, state);
      wiring_.change(index, change);
    } catch (const Error&) {
      relays_.update(index, links_[index]);
      throw;
    }
    const LinkState before = std::exchange(links_[index], state);
    publisher_.check_link(index);
    for (const Topology::End& end : link.ends) {
      const Topology::Node& node = topology_.nodes[end.node];
      if (!node.runs_vnet()) continue;
      // Once it answers, it has seen the new MTU too.
      // One that is stopped gets its settings when it starts.
      Descriptor socket = control::connect(lab_.node_socket(node.name));
      const PortImpairment port = port_impairment(topology_, link, state, end.node);
      if (!socket || (port == port_impairment(topology_, link, before, end.node) && !change.mtu))
        continue;
      ask_over(loop_, std::move(socket), node.name, ImpairRequest{end.device, port});
    }
  }

  EventLoop& loop_;
  const LabDirectory& lab_;
  Topology topology_;
  Wiring wiring_;
  LinkRelays relays_{lab_, topology_, wiring_};
  /// As commands have set them. A program on a node can change carrier and MTU too.
  std::vector<LinkState> links_;
  NodeRoots roots_{lab_, topology_, wiring_};
  NodePrograms programs_;
  std::list<NetemServer> netem_servers_;
  std::list<KernelAgent> agents_;
  FlowTraceService flow_traces_{loop_, topology_, wiring_, *this};
  OverviewPublisher publisher_{loop_,
                               topology_,
                               wiring_,
                               {std::bind_front(&Supervisor::state_of_link, this),
                                std::bind_front(&NodePrograms::is_running, &programs_)},
                               *this};
  std::list<Change> changes_;
  ControlServer server_;
};

void tell_launcher(std::string_view text, std::string_view mark = {}) {
  const std::string line = std::string(mark) + printable(text) + '\n';
  send(STDIN_FILENO, line.data(), line.size(), MSG_NOSIGNAL);
}

Wiring::Progress progress_for_launcher() {
  return [pace = RateLimit(100ms, 1)](const std::string& state) mutable {
    if (pace.allow(EventLoop::now())) tell_launcher(state, {&progress_mark, 1});
  };
}

}  // namespace

ExitStatus supervise(EventLoop& loop, const std::string& lab_name, int launchers_lock,
                     const NodeRunner& run_node) {
  try {
    const LabDirectory lab(lab_name);
    loop.stop_on_signals();
    [[maybe_unused]] const Descriptor claim = lab.claim_as_supervisor();
    // Among what was inherited is the launcher's lock on all labs, which has now done its job.
    close(launchers_lock);
    tell_launcher("");

    unsetenv("LD_BIND_NOW");
    allow_many_descriptors();  // each namespace takes one, and so does each port of a node
    unsetenv("SUDO_UID");      // the nodes write only in the lab's folder, which is root's
    confine_to_lab(lab);
    Supervisor supervisor(loop, lab, run_node, progress_for_launcher());
    tell_launcher("");
    const auto launcher = loop.watch(STDIN_FILENO);
    launcher->when_readable([&] {
      if (char stay = 0; read(STDIN_FILENO, &stay, 1) != 1) loop.stop();
    });
    supervisor.run();
    // The kernel frees namespaces much faster all together than one by one.
    _exit(0);
  } catch (const std::exception& error) {
    tell_launcher(error.what());
    return ExitStatus::bad_usage;
  }
}

}  // namespace vnet
