#include <csignal>
#include <functional>
#include <utility>

#include "cli/node_finder.hpp"
#include "cli/verbs.hpp"
#include "lab/installed_files.hpp"
#include "view/server/lab_watcher.hpp"
#include "view/server/page_commands.hpp"

namespace vnet {
namespace {

struct ViewResult {
  std::string lab;
  std::string url;

  void fields(auto& field) {
    field("lab", lab);
    field("url", url);
  }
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
  call.report_line(ViewResult{directory.name(), server.url()});
  for (bool is_known_gone = false; !loop.stopped(); loop.pause(200ms)) {
    try {
      LabWatcher watcher(loop, directory, feed);
      is_known_gone = false;
      watcher.run();
    } catch (const Error&) {
      if (!std::exchange(is_known_gone, true)) feed.restart();
      if (feed.is_snapshot_wanted())
        feed.publish_snapshot(to_json(view::LabGone{feed.last_id(), directory.name()}));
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
