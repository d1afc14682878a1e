#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>

#include "base/journal.hpp"
#include "course/srouted/directory.hpp"

namespace vnet::linkstate {

struct DaemonConfig {
  RouterId id = 0;
  std::set<RouterId> neighbors;
  Duration cycle = 30s;
  Duration neighbor_timeout = 120s;
  Duration retransmit = 3s;
  Duration lsa_timeout = 120s;
  /// Hellos keep a neighbour alive, and LSAs go as changes, toward neighbours that do the same.
  bool synchronizes = false;
};

/// The IRC network's routing daemon, apart from its sockets.
class Daemon {
 public:
  using Send = std::function<void(RouterId neighbor, const Bytes&)>;

  Daemon(const DaemonConfig& config, Send send, Journal& journal, TimePoint now);
  Daemon(const Daemon&) = delete;
  Daemon& operator=(const Daemon&) = delete;

  /// `from` is one of the configured neighbours.
  void handle_datagram(RouterId from, ByteView datagram, TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;

  enum class Kind : std::uint8_t { user, channel };
  /// False if the LSA is full.
  bool add(Kind kind, std::string_view name);
  void remove(Kind kind, std::string_view name);

  /// Valid until the next call that is not const.
  Directory& directory();

 private:
  struct Neighbor {
    TimePoint heard;
    bool is_up = false;
    TimePoint synchronized;
    TimePoint takes_changes_until;
    Sequence session = 0;
  };

  OrDrop<> receive(RouterId from, ChatPacket packet, TimePoint now);
  OrDrop<> receive_lsa(RouterId from, ChatPacket packet, TimePoint now);
  void record_heard(RouterId from, TimePoint now);
  void receive_hello(RouterId from, Sequence session, TimePoint now);
  void synchronize(RouterId neighbor, TimePoint now);
  void send_hello(RouterId to);
  void send_lsa(RouterId to, const Lsa<ChatState>& lsa, const Lsa<ChatState>* previous,
                TimePoint now);
  void run_cycle(TimePoint now);
  void handle_own_change();

  DaemonConfig config_;
  Sequence session_;
  Send send_;
  Journal& journal_;
  ChatState own_;  ///< Its links are the neighbours that are up.
  std::map<RouterId, Neighbor> neighbors_;
  Flooding<RouterId, ChatState> flooding_;
  std::optional<Directory> directory_;
  TimePoint next_cycle_;
  TimePoint next_refresh_;
};

}  // namespace vnet::linkstate
