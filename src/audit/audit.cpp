#include "audit/audit.hpp"

#include <algorithm>
#include <cmath>

#include "audit/eavesdropper.hpp"
#include "base/text.hpp"
#include "control/mix_messages.hpp"

namespace vnet::audit {
namespace {

struct TestMessage {
  Duration due{};
  std::size_t sender = 0;
  std::size_t recipient = 0;
  std::string text;
  TimePoint sent;
  Bytes start;  ///< Of its packet as it left the sender.
  std::optional<Duration> latency;
};

mixnet::Config config_of(const Topology& topology, std::size_t node) {
  const Topology::Node& member = topology.nodes[node];
  const std::optional<mixnet::Config> config = member.settings.node_config().mixnet;
  if (!config || !member.runs_mixnet()) throw Error("{} is not in the mixnet", member.name);
  return *config;
}

std::vector<TestMessage> draw_messages(const Lab& lab, const Plan& plan) {
  SeededRandom random(plan.seed);
  std::vector<TestMessage> messages;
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
      messages.push_back({due, sender, others[random.below(others.size())],
                          fmt::format("{:016x} is an audit's message", serial)});
    }
  }
  std::ranges::stable_sort(messages, {}, &TestMessage::due);
  return messages;
}

void send_message(Lab& lab, TestMessage& message, bool is_onion) {
  const Topology& topology = lab.topology();
  const std::string& sender = topology.nodes[message.sender].name;
  const MixDestination destination{topology.nodes[message.recipient].required_mixnet_address()};
  const Bytes text = to_bytes(bytes_of(message.text));
  message.sent = lab.now();
  std::optional<DropExplanation> error;
  if (is_onion) {
    const OnionSendReply reply = lab.ask(
        sender, OnionSendRequest{.destination = destination, .text = text, .reply_blocks = 0});
    error = reply.error;
    if (reply.receipt) message.start = reply.receipt->starts_with;
  } else {
    error = lab.ask(sender, MixSendRequest{.destination = destination, .text = text}).error;
    message.start = to_bytes(ByteView(text).first(Observation::start_size));
  }
  if (error) {
    throw Error("{} cannot write to {}: {}", sender, topology.nodes[message.recipient].name,
                error->explanation);
  }
}

/// Returns how many have arrived.
std::size_t collect(Lab& lab, const Plan& plan, std::vector<TestMessage>& messages) {
  std::map<std::pair<std::size_t, std::string>, TestMessage*> by_text;
  for (TestMessage& message : messages) by_text[{message.recipient, message.text}] = &message;
  for (const std::size_t recipient : plan.recipients) {
    const TimePoint asked = lab.now();
    const MixInboxReply inbox = lab.ask(lab.topology().nodes[recipient].name, MixInboxRequest{});
    for (const MixMessage& received : inbox.messages) {
      if (!received.body) continue;
      const auto found = by_text.find({recipient, received.body->text});
      if (found == by_text.end() || found->second->latency) continue;
      const auto age = std::chrono::round<Duration>(std::chrono::duration<double>(received.age_s));
      found->second->latency = std::max<Duration>(asked - age - found->second->sent, 0s);
    }
  }
  return static_cast<std::size_t>(std::ranges::count_if(
      messages, [](const TestMessage& message) { return message.latency.has_value(); }));
}

/// Until all have arrived, or none has for a while.
void wait_for_deliveries(Lab& lab, const Plan& plan, std::vector<TestMessage>& messages) {
  constexpr Duration poll_interval = 250ms;
  constexpr Duration timeout = 5s;
  std::size_t arrived = 0;
  TimePoint last_arrival = lab.now();
  while (arrived < messages.size() && lab.now() < last_arrival + timeout) {
    lab.run_for(poll_interval);
    const std::size_t count = collect(lab, plan, messages);
    if (count != arrived) last_arrival = lab.now();
    arrived = count;
  }
}

/// The eavesdropper is granted more than a real one has: which packets are real, and who may be a
/// recipient.
Posterior posterior_about(const TestMessage& message, const Eavesdropper::Verdict& verdict,
                          const std::map<std::size_t, mixnet::Address>& recipients) {
  Posterior posterior;
  for (const auto& [node, address] : recipients) {
    if (node == message.sender) continue;
    if (node == message.recipient) posterior.truth = posterior.weights.size();
    const auto found = verdict.chances.find(address);
    posterior.weights.push_back(found == verdict.chances.end() ? 0 : found->second);
  }
  return posterior;
}

Score score_of(const ObservationLog& log, const std::vector<TestMessage>& messages,
               const std::map<std::size_t, mixnet::Address>& recipients) {
  const Eavesdropper eavesdropper(log.observations());
  std::map<Bytes, std::size_t> first_seen;
  for (std::size_t index = 0; index < eavesdropper.observations().size(); ++index)
    first_seen.emplace(eavesdropper.observations()[index].start, index);
  Score score;
  score.sent = messages.size();
  std::vector<Duration> latencies;
  std::vector<Posterior> posteriors;
  for (const TestMessage& message : messages) {
    if (!message.latency) continue;
    latencies.push_back(*message.latency);
    const auto seen = first_seen.find(message.start);
    if (seen == first_seen.end())
      throw Error("the capture lacks a message that was delivered; try a longer --interval");
    const Eavesdropper::Verdict verdict = eavesdropper.follow(seen->second);
    if (verdict.weakest == Eavesdropper::Evidence::header) ++score.judged_by.header;
    if (verdict.weakest == Eavesdropper::Evidence::content) ++score.judged_by.content;
    if (verdict.weakest == Eavesdropper::Evidence::timing) ++score.judged_by.timing;
    posteriors.push_back(posterior_about(message, verdict, recipients));
  }
  score.delivered = latencies.size();
  if (latencies.empty()) return score;
  static_cast<Grade&>(score) = grade(std::move(posteriors));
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
  std::vector<TestMessage> messages = draw_messages(lab, plan);

  ObservationLog log;
  const auto tap =
      lab.tap([&](const SeenFrame& seen) { log.add(seen.link, seen.since_epoch, seen.frame); });
  lab.run_for(3 * hello);  // in which every node names itself on every link
  const TimePoint began = lab.now();
  for (std::size_t index = 0; index < messages.size(); ++index) {
    lab.run_for(std::max<Duration>(began + messages[index].due - lab.now(), 0s));
    send_message(lab, messages[index], plan.is_onion);
    constexpr std::size_t safe_inbox_size = 500;
    if ((index + 1) % safe_inbox_size == 0) collect(lab, plan, messages);
  }
  wait_for_deliveries(lab, plan, messages);
  const std::uint64_t missed = tap->catch_up();
  if (log.is_full())
    throw Error("the limit of an audit is {} packets; give fewer --rounds",
                ObservationLog::capacity);
  Score score = score_of(log, messages, recipients);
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
