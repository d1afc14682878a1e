// The part of `up` and `start` that has the supervisor run the nodes' startup, and waits for it.

#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "base/units.hpp"
#include "control/edit_messages.hpp"
#include "lab/running_lab.hpp"

namespace vnet {
namespace {

/// Since the last node has finished its own. A DHCP client may need two tries.
constexpr Duration startup_timeout = 15s;

/// What a vnet node has been given since it started, and cannot honour.
std::vector<std::string> unhonoured_edits(RunningLab& lab, const std::string& name) {
  if (!lab.topology().node(name).runs_vnet()) return {};
  try {
    return lab.ask(name, KernelEditsRequest{.known_warnings = 0}).warnings;
  } catch (const Error&) {
    return {};  // a program of an earlier release cannot say
  }
}

/// One that several nodes have, as from a shared script, is given once.
std::vector<std::string> warnings_with_nodes(const std::map<std::string, StartupReply>& replies) {
  std::vector<std::string> texts;
  std::map<std::string, std::vector<std::string>> nodes_by_text;
  for (const auto& [name, reply] : replies) {
    for (const std::string& text : reply.warnings) {
      std::vector<std::string>& nodes = nodes_by_text[text];
      if (nodes.empty()) texts.push_back(text);
      if (nodes.empty() || nodes.back() != name) nodes.push_back(name);
    }
  }
  for (std::string& text : texts)
    text = fmt::format("{}: {}", join(nodes_by_text[text], ", "), text);
  return texts;
}

}  // namespace

std::vector<std::string> RunningLab::run_startup(
    const std::vector<std::string>& names,
    const std::function<void(const std::string&)>& progress) {
  std::map<std::string, const Provisioning*> pending;
  for (const std::string& name : names) {
    const Provisioning& given = topology().node(name).provisioning;
    if (!given.startup.empty() || !given.sysctls.empty() || given.has_daemon_config)
      pending[name] = &given;
  }
  const std::size_t total = pending.size();
  const auto is_pending = [&](const std::string& name) { return pending.contains(name); };
  std::map<std::string, StartupReply> replies;
  const auto has_ended = [&](const auto& entry) {
    if (std::ranges::any_of(entry.second->after, is_pending)) return false;
    return (replies[entry.first] = ask_about_startup(entry.first)).is_done;
  };
  const auto has_begun = [&](const auto& entry) { return replies.contains(entry.first); };

  for (TimePoint deadline = EventLoop::now() + startup_timeout; !pending.empty();) {
    // Those that take too long are left running, and their followers begin.
    const std::size_t gone = EventLoop::now() < deadline ? std::erase_if(pending, has_ended)
                                                         : std::erase_if(pending, has_begun);
    if (gone > 0) {
      deadline = EventLoop::now() + startup_timeout;
      continue;
    }
    if (EventLoop::now() >= deadline + startup_timeout) break;  // they wait for each other
    if (progress)
      progress(fmt::format("{} of {} nodes have run their startup", total - pending.size(), total));
    if (!loop_.pause(20ms)) throw Interrupted{};
  }

  for (auto& [name, reply] : replies) {
    for (std::string& warning : unhonoured_edits(*this, name))
      reply.warnings.push_back(std::move(warning));
    if (reply.is_done) continue;
    reply.warnings.push_back(fmt::format(
        "its startup is still running after {}; `vnet logs` has its output, and a line that is not "
        "meant to end needs a &",
        format_duration(startup_timeout)));
  }
  return warnings_with_nodes(replies);
}

}  // namespace vnet
