#pragma once

#include <map>
#include <string>
#include <vector>

#include "base/random.hpp"
#include "course/irc/daemon_client.hpp"

namespace vnet::irc {

/// The connections that this server makes to its neighbours, and the proof of who makes those that
/// it takes.
///
/// Each greeting carries a fresh token, which only whoever listens at the neighbour's configured
/// port gets to see. A connection that repeats that token is therefore the neighbour's.
class ServerLinks {
 public:
  static constexpr Duration greeting_timeout = 2500ms;
  static constexpr Duration ping_interval = 2s;
  static constexpr Duration dead_interval = 10s;

  ServerLinks(NodeId self, const std::map<NodeId, Endpoint>& neighbors, Streams& streams,
              Journal& journal, Random& random);

  bool has(NodeId node) const { return links_.contains(node); }
  bool is_empty() const { return links_.empty(); }
  /// The neighbours that have accepted our connection.
  std::vector<NodeId> linked() const;
  /// A neighbour of an earlier release does not.
  bool takes_surveys(NodeId neighbor) const { return links_.at(neighbor).takes_surveys; }
  /// The line is dropped unless the neighbour has accepted our connection.
  void send(NodeId to, std::string_view line);

  /// Somebody on `stream` claims to be the neighbour. If that is so, it needs its token back.
  void handle_greeting(NodeId from, StreamId stream, std::string_view token, TimePoint now);
  void forget_greeting(NodeId from, StreamId stream) { links_.at(from).claims.erase(stream); }
  bool is_proof(NodeId from, std::string_view token) const;

  /// Each is false if the stream is not one of ours.
  bool handle_data(StreamId id, std::string_view bytes, TimePoint now);
  bool handle_closed(StreamId id, std::string_view cause);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;

 private:
  struct Link {
    Dialer dialer;
    std::string token;
    std::map<StreamId, std::string> claims;
    bool is_accepted = false;
    bool takes_surveys = false;
    TimePoint dead_at;
    TimePoint next_ping;
  };
  using Entry = std::map<NodeId, Link>::value_type;

  Entry* entry_of(StreamId id);
  void dial(Link& link, TimePoint now);
  void hang_up(Entry& entry, std::string_view cause);

  NodeId self_;
  Journal& journal_;
  Random& random_;
  std::map<NodeId, Link> links_;
};

}  // namespace vnet::irc
