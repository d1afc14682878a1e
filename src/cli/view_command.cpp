#include <algorithm>
#include <csignal>

#include "cli/lab_commands.hpp"
#include "lab/installed_files.hpp"
#include "lab/node_finder.hpp"
#include "view/server/page_commands.hpp"
#include "view/view_state.hpp"

namespace vnet {
namespace {

/// Asks one run of a lab what has changed, again and again, and tells the feed.
class LabWatcher {
 public:
  LabWatcher(EventLoop& loop, const LabDirectory& directory, ViewFeed& feed)
      : lab_(loop, directory),
        supervisor_(lab_.supervisor()),
        picture_(lab_.topology()),
        feed_(feed),
        next_question_(lab_.topology().nodes.size()) {
    lab_.set_reply_timeout(1s);
  }

  /// Ends by throwing: `Error` when the lab goes, and `Interrupted`.
  [[noreturn]] void run() {
    for (;;) {
      const TimePoint began = EventLoop::now();
      if (supervisor_.wait_for_end(0s)) throw Error("the lab has ended");
      if (feed_.has_subscribers()) sweep();
      // A large lab gets a longer rest.
      const TimePoint rested =
          EventLoop::now() + std::min<Duration>(3 * (EventLoop::now() - began), 120ms);
      do {
        lab_.run_for(25ms);
        if (feed_.has_subscribers()) look_for_faults();
      } while (EventLoop::now() < rested);
    }
  }

 private:
  /// A fault shows at once, with the nodes at its ends, and does not wait for the others to be
  /// asked.
  void look_for_faults() {
    auto [links, running] = lab_.overview();
    running_ = std::move(running);
    std::set<std::size_t> ends;
    for (std::size_t link = 0; link < links.size(); ++link) {
      if (!picture_.set_link(link, links[link]) || !has_begun_) continue;
      for (const Topology::End& end : lab_.topology().links[link].ends) ends.insert(end.node);
    }
    publish(false);
    if (!ends.empty()) near_fault_ = {std::move(ends), EventLoop::now() + 1s};
    if (EventLoop::now() > near_fault_.second) return;
    for (const std::size_t node : near_fault_.first) glance_at(node);
    publish(false);
  }

  void sweep() {
    TimePoint looked;
    for (std::size_t node = 0; node < next_question_.size(); ++node) {
      if (EventLoop::now() - looked > 25ms) {
        look_for_faults();
        // Asking everybody would take the processor from the repair, and from the page that is to
        // show it.
        while (EventLoop::now() < near_fault_.second - 800ms && next_question_.size() > 50) {
          lab_.run_for(20ms);
          look_for_faults();
        }
        looked = EventLoop::now();
      }
      glance_at(node);
    }
    const bool with_traffic = EventLoop::now() >= next_traffic_;
    if (with_traffic) next_traffic_ = EventLoop::now() + 500ms;
    publish(with_traffic);
    if (has_begun_ && !feed_.is_snapshot_wanted()) return;
    feed_.publish_snapshot(
        serialise({{"ms", milliseconds()}, {"lab", picture_.lab()}, {"state", picture_.whole()}}),
        !std::exchange(has_begun_, true));
  }

  void glance_at(std::size_t node) {
    const Topology::Node& own = lab_.topology().nodes[node];
    if (!running_[node]) return picture_.set_node(node, "stopped", {});
    const TimePoint asked = EventLoop::now();
    if (asked < next_question_[node]) return;
    Request request{"glance"};
    if (const auto version = picture_.routes_version(node))
      request.arguments.set("version", std::to_string(*version));
    try {
      picture_.set_node(node, "running", lab_.ask(own.name, request, {}));
      // The kernel's tables have no version, and are read whole each time.
      if (own.kind != NodeKind::vnet) next_question_[node] = asked + 100ms;
    } catch (const Error&) {
      // One that fails at once is starting or ending. One that hangs must not hold up the rest.
      const bool hangs = EventLoop::now() - asked > 500ms || !lab_.topology().is_in_sight(own);
      picture_.set_node(node, hangs ? "silent" : "stopped", {});
      if (hangs) next_question_[node] = EventLoop::now() + 5s;
    }
  }

  void publish(bool with_traffic) {
    if (!with_traffic && !picture_.has_news()) return;
    const Json patch = picture_.take_news(with_traffic);
    if (has_begun_) feed_.publish(serialise({{"ms", milliseconds()}, {"patch", patch}}));
  }

  static double milliseconds() {
    return in_milliseconds(std::chrono::system_clock::now().time_since_epoch());
  }

  RunningLab lab_;
  ProcessHandle supervisor_;
  view::ViewState picture_;
  ViewFeed& feed_;
  std::vector<TimePoint> next_question_;
  std::vector<bool> running_;
  std::pair<std::set<std::size_t>, TimePoint> near_fault_;  ///< Who is asked first, and until when.
  TimePoint next_traffic_;
  bool has_begun_ = false;
};

ExitStatus serve_view(EventLoop& loop, const Invocation& call) {
  const auto port = static_cast<std::uint16_t>(call.arguments().number_or("--port", 0, 0, 65535));
  const LabDirectory directory = live_lab(call).directory();
  loop.stop_on_signals();  // before any thread starts, so that all of them block the signals
  std::signal(SIGPIPE, SIG_IGN);
  ViewFeed feed;
  const ViewServer server(port, read_page(), feed,
                          std::bind_front(run_page_command, directory.name()));
  call.say("The lab {} is at {}", directory.name(), server.url());
  call.say("Whoever has this address can break the lab's links. Ctrl-C ends the page.");
  call.report_line({{"lab", directory.name()}, {"url", server.url()}});
  for (bool is_known_gone = false; !loop.stopped(); loop.pause(200ms)) {
    try {
      LabWatcher watcher(loop, directory, feed);
      is_known_gone = false;
      watcher.run();
    } catch (const Error&) {
      feed.publish_snapshot(serialise({{"gone", directory.name()}}),
                            !std::exchange(is_known_gone, true));
    } catch (const Interrupted&) {
      break;
    }
  }
  return ExitStatus::success;
}

}  // namespace

Command view_command(EventLoop& loop) {
  return {"view",
          "Serve a page that shows the lab as it runs",
          {option("--port", "N", "On 127.0.0.1 (any that is free)"), lab_option(), json_flag()},
          [&loop](const Invocation& call) { return serve_view(loop, call); }};
}

}  // namespace vnet
