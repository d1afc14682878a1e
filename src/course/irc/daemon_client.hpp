#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "base/journal.hpp"
#include "course/irc/dialer.hpp"
#include "course/irc/message.hpp"

namespace vnet::irc {

/// The server's side of the routing daemon's local port. Requests are pipelined, and nothing waits
/// for the daemon. One that comes back is told all names again.
class DaemonClient {
 public:
  static constexpr Duration reply_timeout = 5s;
  static constexpr std::size_t max_questions = 50'000;

  /// The numbers after OK. Empty for NONE, and when there is no daemon.
  using Answer = std::optional<std::vector<NodeId>>;
  using Callback = std::function<void(const Answer&, TimePoint)>;

  DaemonClient(Streams& streams, const Endpoint& endpoint, Journal& journal)
      : dialer_(streams, endpoint), journal_(journal) {}

  /// A folded nick or channel.
  void announce(const std::string& name, TimePoint now);
  void withdraw(const std::string& name, TimePoint now);
  void withdraw_all(TimePoint now);
  /// Answers come in the order of the questions, and at once if the daemon cannot be asked.
  void ask(const std::string& request, Callback callback, TimePoint now);

  StreamId stream() const { return dialer_.stream(); }
  void handle_data(std::string_view bytes, TimePoint now);
  void handle_closed(std::string_view cause, TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const {
    return questions_.empty() ? dialer_.next_dial() : waiting_since_ + reply_timeout;
  }

 private:
  void send(const std::string& request, Callback callback, TimePoint now);
  void send_update(std::string_view verb, const std::string& name, TimePoint now);

  Dialer dialer_;
  Journal& journal_;
  std::set<std::string> names_;
  /// What a daemon that was out of reach may still hold.
  std::set<std::string> unconfirmed_withdrawals_;
  std::deque<Callback> questions_;
  TimePoint waiting_since_;
  bool has_warned_ = false;
};

}  // namespace vnet::irc
