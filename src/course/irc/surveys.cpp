#include "course/irc/surveys.hpp"

#include <limits>

#include "base/units.hpp"
#include "course/irc/relay.hpp"

namespace vnet::irc {

void Surveys::send(NodeId to, std::string_view verb, const Key& key, std::string_view rest) {
  links_.send(to, fmt::format("{} {} {} {}\r\n", verb, key.first, key.second, rest));
}

void Surveys::ask(std::string question, Callback callback, TimePoint now) {
  if (waiting_.size() == max_waiting) return callback({.is_complete = false}, now);
  waiting_.push_back({std::move(question), std::move(callback), now + timeout});
  start_waiting(now);
}

void Surveys::start_waiting(TimePoint now) {
  while (!waiting_.empty() && own_count_ < max_own) {
    Waiting next = std::move(waiting_.front());
    waiting_.pop_front();
    const Key key{self_, ++last_number_};
    surveys_[key] = {.deadline = next.deadline, .callback = std::move(next.callback)};
    ++own_count_;
    flood(key, 1, next.question, now);
  }
}

bool Surveys::handle_line(NodeId from, const Message& message, TimePoint now) {
  const auto source = parse_node_id(message.at(0));
  const auto number = parse_number(message.at(1), 0, std::numeric_limits<std::uint64_t>::max());
  const auto count = parse_number(message.at(2), 0, Relay::most_hops);
  const bool is_done = message.command == "DONE";
  const bool has_text = !message.at(3).empty() && message.at(3).size() <= longest_text;
  if (!source || !number || !count || !(is_done || has_text)) return false;
  const Key key{*source, *number};
  const auto hops = static_cast<std::uint32_t>(*count);
  if (message.command == "ASK") {
    handle_question(from, key, hops, message.at(3), now);
    return true;
  }
  const auto survey = surveys_.find(key);
  if (survey == surveys_.end() || !survey->second.awaited.contains(from)) return true;  // too late
  if (!is_done) {
    add_row(key, {hops, std::string(message.at(3))});
    return true;
  }
  survey->second.outcome.is_complete &= *count == 1;
  survey->second.awaited.erase(from);
  if (survey->second.awaited.empty()) finish(key, now);
  start_waiting(now);
  return true;
}

void Surveys::handle_question(NodeId from, const Key& key, std::uint32_t hops,
                              std::string_view question, TimePoint now) {
  if (key.first == self_ || surveys_.contains(key)) return send(from, "DONE", key, "1");
  if (surveys_.size() >= max_surveys) return send(from, "DONE", key, "0");
  surveys_[key] = {.upstream = from, .deadline = now + timeout};
  for (std::string& text : answer_(question, now)) add_row(key, {hops, std::move(text)});
  flood(key, hops + 1, question, now);
}

void Surveys::flood(const Key& key, std::uint32_t hops, std::string_view question, TimePoint now) {
  Survey& survey = surveys_.at(key);
  deadlines_.emplace(survey.deadline, key);
  for (const NodeId neighbor : links_.linked()) {
    if (neighbor == survey.upstream) continue;
    if (hops > Relay::most_hops || !links_.takes_surveys(neighbor)) {
      survey.outcome.is_complete = false;
      continue;
    }
    survey.awaited.insert(neighbor);
    send(neighbor, "ASK", key, fmt::format("{} :{}", hops, question));
  }
  if (survey.awaited.empty()) finish(key, now);
}

void Surveys::add_row(const Key& key, Row row) {
  Survey& survey = surveys_.at(key);
  if (++survey.row_count > max_rows) {
    survey.outcome.is_complete = false;
  } else if (survey.upstream) {
    send(*survey.upstream, "ROW", key, fmt::format("{} :{}", row.hops, row.text));
  } else {
    survey.outcome.rows.push_back(std::move(row));
  }
}

void Surveys::finish(const Key& key, TimePoint now) {
  Survey survey = std::move(surveys_.extract(key).mapped());
  deadlines_.erase({survey.deadline, key});
  survey.outcome.is_complete &= survey.awaited.empty();
  if (survey.upstream)
    return send(*survey.upstream, "DONE", key, survey.outcome.is_complete ? "1" : "0");
  --own_count_;
  survey.callback(survey.outcome, now);
}

void Surveys::handle_timeout(TimePoint now) {
  while (next_deadline() <= now) {
    finish(Key(deadlines_.begin()->second), now);
    start_waiting(now);
  }
}

/// Those that wait have later deadlines than those that run.
TimePoint Surveys::next_deadline() const {
  return deadlines_.empty() ? never : deadlines_.begin()->first;
}

}  // namespace vnet::irc
