#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "ip/routing_protocol.hpp"

namespace vnet {

/// Says when a routing protocol should ask a link for its routers' tables again.
///
/// Nothing numbers the packets of an answer, so a lost one leaves no trace. A table counts as whole
/// once a further answer is no shorter and brings nothing new. After any sign of loss it takes two.
class TableRequests {
 public:
  /// The gap grows by half each time. All together last about as long as RIP's update period.
  static constexpr Duration first_gap = 500ms;
  static constexpr Duration longest_gap = 3s;
  static constexpr int max_repeats = 12;
  /// Further routers on a link are asked along with these, but not waited for.
  static constexpr std::size_t max_routers = 64;

  struct Due {
    InterfaceId interface{};
    /// Our own table should go too, since a router that may lack it is not asking.
    bool sends_table = false;
  };

  /// One packet of an answer.
  struct Part {
    std::size_t entries = 0;
    bool has_changes = false;
    bool is_last = false;
    /// Its first prefix, for a protocol that marks no end but sends a table in order.
    std::optional<Prefix> start;
  };

  /// In bit/s; 0 is no limit. A slow link is given the time to carry the answer.
  void set_link_rate(InterfaceId interface, std::uint64_t rate);
  /// See `RoutingProtocol::set_grace`.
  void set_grace(Duration grace) { grace_ = grace; }
  /// How long a full packet occupies the link.
  Duration packet_time(InterfaceId interface) const;

  /// The first request has gone to whoever may be on the link.
  void start(InterfaceId interface, TimePoint now);
  /// This router is new or has come back, so its table is wanted.
  void start(const NeighborKey& router, TimePoint now);
  void cancel(InterfaceId interface) { links_.erase(interface); }

  void handle_request(InterfaceId interface);
  void handle_update(InterfaceId interface, TimePoint now);
  void handle_answer(const NeighborKey& router, const Part& part, TimePoint now);

  /// The caller sends a request on each.
  std::vector<Due> take_due(TimePoint now);
  TimePoint next_deadline() const { return with_grace(earliest_due_, grace_); }

 private:
  struct Router {
    Part answer;  ///< The sum of the parts so far.
    std::size_t most_entries = 0;
    int confirmations = 0;
    bool answer_pending = false;
  };

  struct Link {
    TimePoint due = never;
    Duration gap{};
    int repeats = 0;
    bool has_lost = false;
    bool was_asked = false;  ///< Since our last request.
    std::map<Ipv4Address, Router> routers;

    Router* find_or_add(Ipv4Address address);
    void end_answer(Router& router);
    /// True if every table has come.
    bool end_round();
  };

  std::map<InterfaceId, Link> links_;
  std::map<InterfaceId, Duration> packet_times_;
  Duration grace_{};
  TimePoint earliest_due_ = never;  ///< May be too early, never too late.
};

}  // namespace vnet
