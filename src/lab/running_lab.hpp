#pragma once

#include <string>
#include <vector>

#include "capture/node_capture.hpp"
#include "lab/lab_directory.hpp"
#include "lab/remote/remote_machine.hpp"
#include "lab/supervisor_messages.hpp"
#include "system/net_namespace.hpp"
#include "topology/lab.hpp"

namespace vnet {

/// Reaches a live lab: its nodes through their sockets, and the rest through its supervisor.
class RunningLab final : public Lab {
 public:
  RunningLab(EventLoop& loop, LabDirectory directory);

  const LabDirectory& directory() const { return directory_; }
  const Topology& topology() const override { return record_.topology; }
  std::int64_t started() const { return record_.started; }

  std::vector<std::string> node_names() override;
  void transact(const std::string& name, Exchange& exchange) override;
  LinkState link_state(std::size_t link) override;
  void set_link_state(std::size_t link, const LinkState& state) override;
  LinkState change_link(std::size_t link, const LinkChange& change) override;
  bool is_running(std::string_view name) override;
  void start(std::string_view name) override;
  std::vector<std::string> run_startup(
      const std::vector<std::string>& names,
      const std::function<void(const std::string&)>& progress) override;
  void stop(std::string_view name) override;
  void kill(std::string_view name) override;
  std::vector<std::string> log_of(std::string_view name) override;
  /// Without root, it moves this process into the lab.
  std::unique_ptr<Wiretap> tap(Wiretap::Listener listener) override;
  bool can_be_changed_by_hand() const override { return true; }
  LabAddresses addresses() override;
  /// The delays of the links are added to its timeout.
  std::optional<FlowTraceReply> trace_flows(const FlowTraceRequest& request) override;
  TimePoint now() const override { return EventLoop::now(); }
  Duration clock_offset() const override { return EventLoop::clock_offset(); }
  void run_for(Duration duration) override;

  /// Every link's state and which nodes may be running, for the price of one question.
  std::pair<std::vector<LinkState>, std::vector<bool>> overview();
  /// How long a node may take to answer.
  void set_reply_timeout(Duration timeout) { timeout_ = timeout; }

  /// Throws, with the end of its log, if the node's program ends instead.
  void wait_until_started(const Topology::Node& node);
  ProcessHandle supervisor() const;
  NetNamespace namespace_of(const Topology::Node& node);
  /// With descriptors of this process, which last as long as this object.
  RootHandles root_of(const Topology::Node& node);
  CapturePoint capture_point(const Topology::End& end) const;
  /// Gives this process the lab's privileges, and moves it into the node's network for good.
  void enter(const Topology::Node& node);
  /// Empty if the node is on this machine. Throws if it is on one that is not managed from here.
  std::optional<RemoteMachine> machine_of(std::string_view node) const;
  /// That of this machine.
  template <typename R>
  typename R::Reply ask_supervisor(const R& request) {
    return ask_over(loop_, connect_to_supervisor(), "the lab " + directory_.name(), request);
  }

 private:
  Descriptor connect_to_supervisor() const;
  /// That of the node's machine.
  template <typename R>
  typename R::Reply ask_supervisor_about(std::string_view node);
  StartupReply ask_about_startup(std::string_view node);
  std::set<std::size_t> controlled_machines_of(std::size_t link) const;

  EventLoop& loop_;
  LabDirectory directory_;
  LabRecord record_;
  Duration timeout_ = default_reply_timeout;
  /// They are not asked about each link again.
  std::set<std::size_t> silent_machines_;
  /// They are silent, or run an earlier release.
  std::set<std::size_t> machines_without_addresses_;
  std::vector<Descriptor> open_namespaces_;
  bool has_entered_ = false;
};

}  // namespace vnet
