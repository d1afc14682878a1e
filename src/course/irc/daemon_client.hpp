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

namespace vnet::irc {

using NodeId = std::uint32_t;

/// The server's side of the routing daemon's local port. Requests are pipelined, and nothing waits
/// for the daemon. One that comes back is told all names again.
class DaemonClient {
 public:
  static constexpr Duration patience = 5s;
  static constexpr std::size_t max_questions = 50'000;

  /// The numbers after OK. Empty for NONE, and when there is no daemon.
  using Answer = std::optional<std::vector<NodeId>>;
  using Callback = std::function<void(const Answer&, TimePoint)>;

  DaemonClient(Streams& streams, const Endpoint& place, Journal& journal)
      : dialer_(streams, place), journal_(journal) {}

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
    return questions_.empty() ? dialer_.next_dial() : waiting_since_ + patience;
  }

 private:
  void send(const std::string& request, Callback callback, TimePoint now);
  void tell(std::string_view verb, const std::string& name, TimePoint now);

  Dialer dialer_;
  Journal& journal_;
  std::set<std::string> names_;
  std::set<std::string>
      withdrawn_unheard_;  ///< What a daemon that was out of reach may still hold.
  std::deque<Callback> questions_;
  TimePoint waiting_since_;
  bool has_warned_ = false;
};

}  // namespace vnet::irc
