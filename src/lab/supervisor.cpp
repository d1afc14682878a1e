#include "lab/supervisor.hpp"

#include <csignal>
#include <list>

#include <nlohmann/json.hpp>
#include <sys/socket.h>

#include "base/text.hpp"
#include "formats/topology_json.hpp"
#include "io/control_client.hpp"
#include "io/control_protocol.hpp"
#include "lab/kernel/kernel_agent.hpp"
#include "lab/node_programs.hpp"
#include "lab/node_view.hpp"

namespace vnet {
namespace {

class Supervisor final : public RequestServer {
 public:
  Supervisor(EventLoop& loop, const LabDirectory& lab, const NodeRunner& run_node)
      : loop_(loop),
        lab_(lab),
        topology_(lab.read_record().topology),
        wiring_(topology_),
        programs_(loop, lab, topology_, wiring_, run_node),
        server_(loop, lab.supervisor_socket(), *this) {
    write_view_files(lab, topology_);
    for (const Topology::Link& link : topology_.links) links_.push_back(LinkState::initial(link));
    for (std::size_t node = 0; node < topology_.nodes.size(); ++node) {
      const Topology::Node& own = topology_.nodes[node];
      if (!topology_.is_here(own)) continue;
      if (own.kind != NodeKind::vnet) {
        agents_.emplace_back(loop, own, wiring_.namespace_of(node), lab.node_socket(own.name));
      }
      programs_.start(node, links_);
    }
  }

  /// Changes wait for nodes, so they are made here, one at a time, and not in a callback.
  void run() {
    while (loop_.run_until([&] { return !changes_.empty(); }) && !loop_.stopped()) {
      const Change& next = changes_.front();
      try {
        const Json result = make_change(next.request);
        if (next.reply) next.reply(ReplyKind::result, result);
      } catch (const std::exception& error) {
        if (next.reply) next.reply(ReplyKind::error, error.what());
      }
      changes_.pop_front();
    }
    programs_.end_all();
  }

  void cancel(RequestId id) override {
    for (Change& change : changes_) {
      if (change.id == id) change.reply = nullptr;
    }
  }

 private:
  struct Change {
    RequestId id;
    Request request;
    Reply reply;
  };

  std::size_t node_in(const Request& request) const {
    const std::size_t node = topology_.node_named(request.arguments.text("node"));
    if (!topology_.is_here(topology_.nodes[node]))
      throw Error("{} runs on another machine", topology_.nodes[node].name);
    return node;
  }
  std::size_t link_in(const Request& request) const {
    if (links_.empty()) throw Error("the lab has no links");
    return request.arguments.number("link", 0, links_.size() - 1);
  }

  void serve(RequestId id, const Request& request, const Reply& reply, TimePoint /*now*/) override {
    if (request.action == "node") {
      const std::size_t node = node_in(request);
      reply(ReplyKind::result, {{"running", programs_.is_running(node)},
                                {"namespace", wiring_.namespace_of(node).descriptor()}});
    } else if (request.action == "overview") {
      Json overview{{"running", Json::array()}, {"links", Json::array()}};
      for (std::size_t node = 0; node < topology_.nodes.size(); ++node)
        overview["running"].push_back(programs_.is_running(node));
      for (std::size_t link = 0; link < links_.size(); ++link) {
        const LinkState state = state_of_link(link);
        if (state != LinkState::initial(topology_.links[link]))
          overview["links"].push_back(Json::array({link, link_state_to_json(topology_, state)}));
      }
      reply(ReplyKind::result, overview);
    } else if (request.action == "link") {
      reply(ReplyKind::result, link_state_to_json(topology_, state_of_link(link_in(request))));
    } else {
      changes_.push_back({id, request, reply});
    }
  }

  Json make_change(const Request& request) {
    if (request.action == "start") {
      programs_.start(node_in(request), links_);
    } else if (request.action == "stop" || request.action == "kill") {
      programs_.stop(node_in(request), request.action == "stop" ? SIGTERM : SIGKILL);
    } else if (request.action == "set-link") {
      const std::size_t link = link_in(request);
      change_link(link, link_change_in(request, link));
      return link_state_to_json(topology_, state_of_link(link));
    } else {
      throw Error("unknown request {}", quote(request.action));
    }
    return Json::object();
  }

  /// An earlier release, on the machine that drives the lab, sends only the whole state.
  LinkChange link_change_in(const Request& request, std::size_t link) const {
    const Arguments& arguments = request.arguments;
    if (arguments.has("change"))
      return link_change_from_json(Json::parse(arguments.text("change")));
    return LinkChange::between(
        state_of_link(link), link_state_from_json(topology_, Json::parse(arguments.text("state"))));
  }

  LinkState state_of_link(std::size_t link) const { return wiring_.as_it_is(link, links_[link]); }

  void change_link(std::size_t index, const LinkChange& change) {
    const Topology::Link& link = topology_.links[index];
    const LinkState state = change.applied_to(links_[index]);
    wiring_.change(index, change);
    const LinkState before = std::exchange(links_[index], state);
    for (const Topology::End& end : link.ends) {
      const Topology::Node& node = topology_.nodes[end.node];
      if (node.kind != NodeKind::vnet) continue;
      // Once it answers, it has seen the new MTU too.
      // One that is stopped gets its settings when it starts.
      Descriptor socket = control::connect(lab_.node_socket(node.name));
      const PortImpairment port = port_impairment(topology_, link, state, end.node);
      if (!socket || (port == port_impairment(topology_, link, before, end.node) && !change.mtu))
        continue;
      ask_over(loop_, std::move(socket), node.name,
               {"impair", Arguments({{"device", {end.device}}, {"settings", {port.to_string()}}})},
               {});
    }
  }

  EventLoop& loop_;
  const LabDirectory& lab_;
  Topology topology_;
  Wiring wiring_;
  /// As commands have set them. A program on a node can change carrier and MTU too.
  std::vector<LinkState> links_;
  NodePrograms programs_;
  std::list<KernelAgent> agents_;
  std::list<Change> changes_;
  ControlServer server_;
};

void tell_launcher(std::string_view text) {
  const std::string line = printable(text) + '\n';
  send(STDIN_FILENO, line.data(), line.size(), MSG_NOSIGNAL);
}

ExitStatus supervise(EventLoop& loop, const NodeRunner& run_node, const Invocation& call) {
  if (getpid() != 1) throw Error("this command is for `vnet up` to run");
  try {
    const LabDirectory lab(call.arguments().text("LAB"));
    loop.stop_on_signals();
    const Descriptor claim = lab.claim_as_supervisor();
    // Among what was inherited is the launcher's lock on all labs, which has now done its job.
    close(static_cast<int>(call.arguments().number("LOCK", 3, 1 << 20)));
    tell_launcher("");

    unsetenv("LD_BIND_NOW");
    allow_many_descriptors();  // each namespace takes one, and so does each port of a node
    unsetenv("SUDO_UID");      // the nodes write only in the lab's folder, which is root's
    confine_to_lab(lab);
    Supervisor supervisor(loop, lab, run_node);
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

}  // namespace

Command supervisor_command(EventLoop& loop, const NodeRunner& run_node) {
  return {supervisor_command_name,
          "",
          {positional("LAB", ""), positional("LOCK", ""), positional("PADDING", "")},
          [&loop, run_node](const Invocation& call) { return supervise(loop, run_node, call); }};
}

}  // namespace vnet
