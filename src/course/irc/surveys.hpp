#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "course/irc/message.hpp"
#include "course/irc/server_links.hpp"

namespace vnet::irc {

/// Puts a question to every other server, by the echo algorithm: the question is flooded, rows come
/// back along the links by which it first arrived, and a server reports that it is done when all
/// its other neighbours have. So no server keeps a copy of another's users. The lines are described
/// in docs/sircd.md.
class Surveys {
 public:
  static constexpr Duration timeout = 3s;
  // Together these keep one server's surveys within a link's queue.
  static constexpr std::size_t max_own = 16;
  static constexpr std::size_t max_rows = 500;
  static constexpr std::size_t longest_text = 900;
  static constexpr std::size_t max_waiting = 4096;
  static constexpr std::size_t max_surveys = 4096;

  struct Row {
    std::uint32_t hops = 0;
    std::string text;
  };
  struct Outcome {
    std::vector<Row> rows;
    bool is_complete = true;  ///< False if a server was silent, or a limit was reached.
  };
  using Callback = std::function<void(const Outcome&, TimePoint)>;
  /// This server's rows. More than `max_rows` are of no use.
  using Answerer = std::function<std::vector<std::string>(std::string_view question, TimePoint)>;

  Surveys(NodeId self, std::uint64_t first_number, ServerLinks& links, Answerer answer)
      : self_(self), last_number_(first_number), links_(links), answer_(std::move(answer)) {}

  /// The callback runs once: within the timeout, and at once if there is nobody to ask.
  void ask(std::string question, Callback callback, TimePoint now);
  /// False if it is not a valid line of a survey.
  bool handle_line(NodeId from, const Message& message, TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;

 private:
  /// The server that asks, and its number for the question.
  using Key = std::pair<NodeId, std::uint64_t>;

  struct Survey {
    std::optional<NodeId> upstream;  ///< Empty for our own.
    TimePoint deadline;
    Callback callback;
    std::set<NodeId> awaited;
    std::size_t row_count = 0;
    Outcome outcome;
  };
  struct Waiting {
    std::string question;
    Callback callback;
    TimePoint deadline;
  };

  void start_waiting(TimePoint now);
  void handle_question(NodeId from, const Key& key, std::uint32_t hops, std::string_view question,
                       TimePoint now);
  void flood(const Key& key, std::uint32_t hops, std::string_view question, TimePoint now);
  void add_row(const Key& key, Row row);
  void finish(const Key& key, TimePoint now);
  void send(NodeId to, std::string_view verb, const Key& key, std::string_view rest);

  NodeId self_;
  std::uint64_t last_number_;
  ServerLinks& links_;
  Answerer answer_;
  std::map<Key, Survey> surveys_;
  std::set<std::pair<TimePoint, Key>> deadlines_;
  std::deque<Waiting> waiting_;
  std::size_t own_count_ = 0;
};

}  // namespace vnet::irc
