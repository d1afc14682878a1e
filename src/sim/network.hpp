#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/random.hpp"
#include "control/request_handler.hpp"
#include "sim/event_queue.hpp"
#include "topology/lab.hpp"

namespace vnet::sim {

/// Runs the nodes of a topology in one process, on virtual time. One seed gives one run.
class Network : public Lab {
 public:
  struct Wire {
    Duration delay = 50us;
    double loss = 0;  ///< The ratio of frames that vanish; 1 is a silent cut.
  };

  /// A frame as it leaves a node.
  struct Transit {
    std::size_t link;
    std::string_view sender;
    ByteView frame;
  };
  /// Sees every frame, and loses those for which it returns false.
  using Tap = std::function<bool(const Transit&)>;

  /// A node has just dealt with a frame, a timer or a fault.
  struct NodeEvent {
    std::size_t host;
    Node* node;  ///< Null if it has ended.
    std::size_t link = 0;
    ByteView frame;  ///< Empty if none came.
  };
  /// It may look, but must not call the network, except for its state.
  using Observer = std::function<void(const NodeEvent&)>;

  /// No node runs until it is started.
  explicit Network(Topology topology, std::uint64_t seed = 1);

  /// For the nodes that have a program.
  void set_extension(Extension::Factory extension) { extension_ = std::move(extension); }
  /// The nodes that start from now on keep their latest log lines.
  void keep_logs() { keeps_logs_ = true; }
  std::vector<std::string> log_of(std::string_view name) override;

  void start_all();
  /// In an order and at moments that the seed chooses, as real processes would.
  void start_all_within(Duration spread);
  /// Starts the node afresh, as after a crash if it was running.
  void start(std::string_view name) override;
  void kill(std::string_view name) override;
  void stop(std::string_view name) override;
  bool is_running(std::string_view name) override;

  LinkState link_state(std::size_t link) override { return links_[link].state; }
  void set_link_state(std::size_t link, const LinkState& state) override;
  void set_carrier(std::string_view a, std::string_view b, bool up);
  Wire& wire(std::string_view a, std::string_view b) { return links_[link_between(a, b)].wire; }
  std::unique_ptr<Wiretap> tap(Wiretap::Listener listener) override;
  void set_observer(Observer observer) { observer_ = std::move(observer); }
  void set_tap(Tap tap) { tap_ = std::move(tap); }
  /// Puts a frame on the link as if `from`, which need not be running, had sent it.
  void inject(std::string_view from, std::string_view to, ByteView frame);

  void run_for(Duration duration) override;
  /// False if the condition did not come true within the limit.
  bool run_until(const std::function<bool()>& condition, Duration limit);
  TimePoint now() const override { return now_; }

  /// What the caller makes the node do goes out when time next runs.
  Node& node(std::string_view name);
  const Topology& topology() const override { return topology_; }
  /// The interface of `name` on its link to `peer`.
  InterfaceState interface(std::string_view name, std::string_view peer) const;

  std::vector<std::string> node_names() override;
  void transact(const std::string& name, Exchange& exchange) override;

 private:
  struct Process {
    Process(NodeConfig config, Journal journal, Random& random)
        : node(std::move(config), std::move(journal), random) {}

    Node node;
    RequestHandler requests{node};
  };

  /// One end of a link.
  struct Attachment {
    std::uint32_t link = 0;
    std::uint32_t end = 0;
  };

  struct Host {
    std::unique_ptr<Process> process;
    std::vector<Attachment> attachments;  ///< By interface id.
    TimePoint wake_at = never;
    std::deque<std::string> log;
    std::optional<mixnet::Keys> keys;
    /// As they were when it last stopped. Those of a live node last too, in its kernel.
    std::optional<std::vector<StaticRoute>> routes;
  };

  struct Station {
    std::uint32_t host = 0;
    InterfaceId interface{};
  };

  struct Link {
    Wire wire;
    LinkState state;
    std::vector<Station> stations;
  };

  /// A frame's arrival or, without a frame, a node's timer.
  struct Event {
    static constexpr std::uint32_t no_frame = ~0U;

    Station station;
    std::uint32_t frame = no_frame;  ///< An index into `frames_`.
  };

  std::size_t host_named(std::string_view name) const { return topology_.node_named(name); }
  std::size_t link_between(std::string_view a, std::string_view b) const;
  Process& running(std::string_view name);
  InterfaceState state_of(const Topology::End& end, std::size_t link) const;
  void make_keys(std::uint64_t seed);
  void connect(const Topology::End& end, std::size_t link);
  Journal journal_for(std::size_t host, Severity least);
  std::uint32_t store(ByteView frame, std::size_t least_size);
  void transmit(std::size_t host, Attachment from, ByteView frame);
  void dispatch_due();
  void dispatch(Event event);
  /// Runs the node's timers, and sends what it has queued. `cause` is the frame that has just come.
  void poll(std::size_t host, std::size_t link = 0, ByteView cause = {});
  void wake(std::size_t host, TimePoint at);

  Topology topology_;
  SeededRandom random_;
  std::vector<Host> hosts_;
  std::vector<Link> links_;
  EventQueue<Event> events_;
  std::vector<Bytes> frames_;  ///< Those under way, and spare buffers.
  std::vector<std::uint32_t> spare_frames_;
  std::shared_ptr<linkstate::BodyCache> lsa_bodies_;
  bool keeps_logs_ = false;
  TimePoint now_;
  Tap tap_;
  Observer observer_;
  Extension::Factory extension_;
  std::list<Wiretap::Listener> listeners_;
};

}  // namespace vnet::sim
