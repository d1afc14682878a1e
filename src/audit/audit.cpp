#include "audit/audit.hpp"

#include <algorithm>
#include <cmath>

#include "audit/eavesdropper.hpp"
#include "base/text.hpp"
#include "control/mix_messages.hpp"

namespace vnet::audit {
namespace {

struct Letter {
  Duration due{};
  std::size_t sender = 0;
  std::size_t recipient = 0;
  std::string text;
  TimePoint sent;
  Bytes start;  ///< Of its packet as it left the sender.
  std::optional<Duration> latency;
};

mixnet::Config config_of(const Topology& topology, std::size_t node) {
  if (!topology.nodes[node].runs_mixnet())
    throw Error("{} is not in the mixnet", topology.nodes[node].name);
  return topology.nodes[node].settings.node_config().mixnet.value();
}

std::vector<Letter> draw_letters(const Lab& lab, const Plan& plan) {
  SeededRandom random(plan.seed);
  std::vector<Letter> letters;
  for (std::size_t round = 0; round < plan.rounds; ++round) {
    for (const std::size_t sender : plan.senders) {
      std::vector<std::size_t> others = plan.recipients;
      std::erase(others, sender);
      if (others.empty())
        throw Error("{} has nobody to write to", lab.topology().nodes[sender].name);
      const Duration due =
          plan.round_length * static_cast<int>(round) + random.between(0s, plan.round_length);
      // With the time, it differs from those of an earlier audit that are still in the inbox.
      const std::uint64_t serial =
          random.next() ^ static_cast<std::uint64_t>(lab.now().time_since_epoch().count());
      letters.push_back({due, sender, others[random.below(others.size())],
                         fmt::format("{:016x} is an audit's message", serial)});
    }
  }
  std::ranges::stable_sort(letters, {}, &Letter::due);
  return letters;
}

void post(Lab& lab, Letter& letter, bool is_onion) {
  const Topology& topology = lab.topology();
  const std::string& sender = topology.nodes[letter.sender].name;
  const MixDestination destination{topology.nodes[letter.recipient].required_mixnet_address()};
  const Bytes text = to_bytes(bytes_of(letter.text));
  letter.sent = lab.now();
  std::optional<DropExplanation> error;
  if (is_onion) {
    const OnionSendReply reply = lab.ask(
        sender, OnionSendRequest{.destination = destination, .text = text, .reply_blocks = 0});
    error = reply.error;
    if (reply.receipt) letter.start = reply.receipt->starts_with;
  } else {
    error = lab.ask(sender, MixSendRequest{.destination = destination, .text = text}).error;
    letter.start = to_bytes(ByteView(text).first(Sighting::start_size));
  }
  if (error) {
    throw Error("{} cannot write to {}: {}", sender, topology.nodes[letter.recipient].name,
                error->explanation);
  }
}

/// Returns how many have arrived.
std::size_t collect(Lab& lab, const Plan& plan, std::vector<Letter>& letters) {
  std::map<std::pair<std::size_t, std::string>, Letter*> by_text;
  for (Letter& letter : letters) by_text[{letter.recipient, letter.text}] = &letter;
  for (const std::size_t recipient : plan.recipients) {
    const TimePoint asked = lab.now();
    const MixInboxReply inbox = lab.ask(lab.topology().nodes[recipient].name, MixInboxRequest{});
    for (const MixMessage& message : inbox.messages) {
      if (!message.body) continue;
      const auto found = by_text.find({recipient, message.body->text});
      if (found == by_text.end() || found->second->latency) continue;
      const auto age = std::chrono::round<Duration>(std::chrono::duration<double>(message.age_s));
      found->second->latency = std::max<Duration>(asked - age - found->second->sent, 0s);
    }
  }
  return static_cast<std::size_t>(std::ranges::count_if(
      letters, [](const Letter& letter) { return letter.latency.has_value(); }));
}

/// Until all have arrived, or none has for a while.
void wait_for_deliveries(Lab& lab, const Plan& plan, std::vector<Letter>& letters) {
  constexpr Duration poll_interval = 250ms;
  constexpr Duration timeout = 5s;
  std::size_t arrived = 0;
  TimePoint last_arrival = lab.now();
  while (arrived < letters.size() && lab.now() < last_arrival + timeout) {
    lab.run_for(poll_interval);
    const std::size_t count = collect(lab, plan, letters);
    if (count != arrived) last_arrival = lab.now();
    arrived = count;
  }
}

/// The eavesdropper is granted more than a real one has: which packets are real, and who may be a
/// recipient.
Belief belief_about(const Letter& letter, const Eavesdropper::Verdict& verdict,
                    const std::map<std::size_t, mixnet::Address>& recipients) {
  Belief belief;
  for (const auto& [node, address] : recipients) {
    if (node == letter.sender) continue;
    if (node == letter.recipient) belief.truth = belief.weights.size();
    const auto found = verdict.chances.find(address);
    belief.weights.push_back(found == verdict.chances.end() ? 0 : found->second);
  }
  return belief;
}

Score score_of(const SightingLog& log, const std::vector<Letter>& letters,
               const std::map<std::size_t, mixnet::Address>& recipients) {
  const Eavesdropper eavesdropper(log.sightings());
  std::map<Bytes, std::size_t> first_seen;
  for (std::size_t index = 0; index < eavesdropper.sightings().size(); ++index)
    first_seen.emplace(eavesdropper.sightings()[index].start, index);
  Score score;
  score.sent = letters.size();
  std::vector<Duration> latencies;
  std::vector<Belief> beliefs;
  for (const Letter& letter : letters) {
    if (!letter.latency) continue;
    latencies.push_back(*letter.latency);
    const auto seen = first_seen.find(letter.start);
    if (seen == first_seen.end())
      throw Error("the capture lacks a message that was delivered; try a longer --interval");
    const Eavesdropper::Verdict verdict = eavesdropper.follow(seen->second);
    if (verdict.weakest == Eavesdropper::Evidence::header) ++score.judged_by.header;
    if (verdict.weakest == Eavesdropper::Evidence::content) ++score.judged_by.content;
    if (verdict.weakest == Eavesdropper::Evidence::timing) ++score.judged_by.timing;
    beliefs.push_back(belief_about(letter, verdict, recipients));
  }
  score.delivered = latencies.size();
  if (latencies.empty()) return score;
  static_cast<Grade&>(score) = grade(std::move(beliefs));
  std::ranges::sort(latencies);
  score.latency_ms = in_milliseconds(latencies[latencies.size() / 2]);
  score.bytes_per_message = static_cast<double>(log.bytes()) / static_cast<double>(score.sent);
  return score;
}

}  // namespace

Score run(Lab& lab, Plan plan) {
  const Topology& topology = lab.topology();
  std::vector<std::size_t> members;
  Duration hello{};
  for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
    if (!topology.nodes[node].runs_mixnet() || !lab.is_running(topology.nodes[node].name)) continue;
    members.push_back(node);
    hello = std::max(hello, config_of(topology, node).hello);
  }
  if (members.size() < 2) throw Error("an audit needs two running nodes with mixnet = true");
  if (plan.senders.empty()) plan.senders = members;
  if (plan.recipients.empty()) plan.recipients = members;
  std::map<std::size_t, mixnet::Address> recipients;
  for (const std::size_t node : plan.recipients)
    recipients[node] = config_of(topology, node).address;
  std::vector<Letter> letters = draw_letters(lab, plan);

  SightingLog log;
  const auto tap =
      lab.tap([&](const SeenFrame& seen) { log.add(seen.link, seen.since_epoch, seen.frame); });
  lab.run_for(3 * hello);  // in which every node names itself on every link
  const TimePoint began = lab.now();
  for (std::size_t index = 0; index < letters.size(); ++index) {
    lab.run_for(std::max<Duration>(began + letters[index].due - lab.now(), 0s));
    post(lab, letters[index], plan.is_onion);
    constexpr std::size_t safe_inbox_size = 500;
    if ((index + 1) % safe_inbox_size == 0) collect(lab, plan, letters);
  }
  wait_for_deliveries(lab, plan, letters);
  const std::uint64_t missed = tap->catch_up();
  if (log.is_full())
    throw Error("the limit of an audit is {} packets; give fewer --rounds", SightingLog::capacity);
  Score score = score_of(log, letters, recipients);
  score.missed_frames = missed;
  return score;
}

ScoreReport ScoreReport::of(const Score& score) {
  const auto rounded = [](double value) { return std::round(value * 1000) / 1000; };
  return {.sent = score.sent,
          .delivered = score.delivered,
          .linked_share = rounded(score.linked_share),
          .chance_share = rounded(score.chance_share),
          .entropy_bits = rounded(score.entropy_bits),
          .most_entropy_bits = rounded(score.most_entropy_bits),
          .judged_by = score.judged_by,
          .latency_ms = rounded(score.latency_ms),
          .bytes_per_message = std::llround(score.bytes_per_message),
          .missed_frames = score.missed_frames};
}

}  // namespace vnet::audit
