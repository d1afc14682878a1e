#include "course/irc/daemon_client.hpp"

#include "base/text.hpp"
#include "course/irc/message.hpp"

namespace vnet::irc {
namespace {

DaemonClient::Answer parse_answer(std::string_view line) {
  const std::vector<std::string_view> words = split_words(line);
  if (words.empty() || words[0] != "OK") return std::nullopt;
  std::vector<NodeId> numbers;
  for (const std::string_view word : std::span(words).subspan(1)) {
    const auto number = parse_node_id(word);
    if (!number) return std::nullopt;
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace

void DaemonClient::send(const std::string& request, Callback callback, TimePoint now) {
  if (questions_.empty()) waiting_since_ = now;
  questions_.push_back(std::move(callback));
  dialer_.send(request + '\n');
}

void DaemonClient::ask(const std::string& request, Callback callback, TimePoint now) {
  if (!dialer_.is_open() || questions_.size() >= max_questions) return callback(std::nullopt, now);
  send(request, std::move(callback), now);
}

void DaemonClient::send_update(std::string_view verb, const std::string& name, TimePoint now) {
  if (!dialer_.is_open()) return;
  const auto confirm = [this, name, removes = verb == "REMOVE"](const Answer& answer, TimePoint) {
    if (answer && removes) unconfirmed_withdrawals_.erase(name);
  };
  send(fmt::format("{}{} {}", verb, looks_like_channel(name) ? "CHAN" : "USER", name), confirm,
       now);
}

void DaemonClient::announce(const std::string& name, TimePoint now) {
  names_.insert(name);
  unconfirmed_withdrawals_.erase(name);
  send_update("ADD", name, now);
}

void DaemonClient::withdraw(const std::string& name, TimePoint now) {
  names_.erase(name);
  if (unconfirmed_withdrawals_.size() < max_questions) unconfirmed_withdrawals_.insert(name);
  send_update("REMOVE", name, now);
}

void DaemonClient::withdraw_all(TimePoint now) {
  for (const std::string& name : std::exchange(names_, {})) send_update("REMOVE", name, now);
}

void DaemonClient::handle_data(std::string_view bytes, TimePoint now) {
  constexpr std::size_t longest_answer = 4096;
  dialer_.reset_backoff();
  dialer_.input().append(bytes);
  if (std::exchange(has_warned_, false))
    journal_.note(Severity::warning, "the routing daemon is back");
  while (const auto line = dialer_.input().take(longest_answer)) {
    if (questions_.empty()) continue;
    if (line->starts_with("ERROR"))
      journal_.note(Severity::warning, "the routing daemon says: {}", *line);
    waiting_since_ = now;
    const Callback callback = std::move(questions_.front());
    questions_.pop_front();
    callback(parse_answer(*line), now);
  }
}

void DaemonClient::handle_closed(std::string_view cause, TimePoint now) {
  dialer_.hang_up();
  if (!std::exchange(has_warned_, true))
    journal_.note(Severity::warning, "no routing daemon ({}); chat is local until it answers",
                  cause);
  for (const Callback& callback : std::exchange(questions_, {})) callback(std::nullopt, now);
}

void DaemonClient::handle_timeout(TimePoint now) {
  if (now < next_deadline()) return;
  if (dialer_.is_open()) return handle_closed("it is silent", now);
  dialer_.dial(now);
  for (const std::string& name : unconfirmed_withdrawals_) send_update("REMOVE", name, now);
  for (const std::string& name : names_) send_update("ADD", name, now);
}

}  // namespace vnet::irc
