#include "lab/kernel/flow_trace.hpp"

#include <algorithm>
#include <iterator>

#include <poll.h>

#include "io/event_loop.hpp"
#include "ip/ipv4_header.hpp"
#include "system/system_random.hpp"

namespace vnet {

FlowTrace::FlowTrace(FlowTraceRequest request, std::vector<NodeWatch::Subject> nodes)
    : request_(std::move(request)),
      token_(static_cast<std::uint32_t>(SystemRandom().next()) & NftTrace::token_mask) {
  const std::uint8_t protocol = request_.flow.protocol;
  if (protocol != ip_protocol::icmp && protocol != ip_protocol::tcp && protocol != ip_protocol::udp)
    throw Error("a probe is ICMP, TCP or UDP");
  for (NodeWatch::Subject& node : nodes) {
    nodes_.push_back(
        std::make_unique<NodeWatch>(std::move(node), token_, protocol == ip_protocol::udp));
    if (nodes_.back()->summary().name == request_.node) sender_ = nodes_.back().get();
  }
  if (sender_ == nullptr) throw Error("{} does not run on this machine", request_.node);
}

FlowTrace::~FlowTrace() {
  try {
    clean_up();
  } catch (const Error&) {
    return;  // the tables go with the process, and the rest times out
  }
}

std::uint32_t FlowTrace::mark_of(std::size_t attempt) const {
  return token_ + 2 * static_cast<std::uint32_t>(attempt);
}

FlowTraceReply FlowTrace::run(int cancellation) {
  // One after another, so that a listener never has many half-open connections.
  constexpr Duration spacing = 2ms;
  deadline_ = EventLoop::now() + 2 * FlowTraceRequest::max_timeout;
  bool goes_on = true;
  while (goes_on && attempts_.size() < request_.count) {
    send_next();
    goes_on = watch(spacing, cancellation);
  }
  // Even after a cancellation, since what is still under way would leave traces.
  if (!goes_on || !watch(request_.timeout, cancellation)) watch(request_.timeout, -1);
  clean_up();

  FlowTraceReply reply;
  for (std::size_t index = 0; index < attempts_.size(); ++index) {
    TracedFlow& flow = reply.flows.emplace_back(attempts_[index].traced);
    for (const auto& node : nodes_) {
      std::ranges::move(node->passages(mark_of(index), false), std::back_inserter(flow.there));
      std::ranges::move(node->passages(mark_of(index), true), std::back_inserter(flow.back));
    }
  }
  for (const auto& node : nodes_) reply.nodes.push_back(node->summary());
  return reply;
}

void FlowTrace::send_next() {
  sender_->space().inside([&] {
    const Flow flow = ports_.open(request_.flow);
    const auto role = request_.flow.source.is_unspecified() ? ProbeSender::Role::unbound_client
                                                            : ProbeSender::Role::client;
    const bool is_sent = ProbeSender::send(flow, mark_of(attempts_.size()), role);
    attempts_.push_back({.traced = {.flow = flow}, .is_over = !is_sent});
  });
}

bool FlowTrace::watch(Duration timeout, int cancellation) {
  std::vector<pollfd> waits;
  waits.reserve(nodes_.size() + 1);
  for (const auto& node : nodes_) waits.push_back({node->descriptor(), POLLIN, 0});
  waits.push_back({cancellation, POLLIN, 0});

  for (TimePoint until = EventLoop::now() + timeout; EventLoop::now() < deadline_;) {
    const bool is_over = std::ranges::all_of(attempts_, &Attempt::is_over);
    const Duration left = is_over ? Duration{} : std::max(until - EventLoop::now(), Duration{});
    if (poll(waits.data(), waits.size(), static_cast<int>(in_milliseconds(left))) <= 0) break;
    if (waits.back().revents != 0) return false;
    bool has_news = false;
    for (std::size_t index = 0; index < nodes_.size(); ++index) {
      if (waits[index].revents == 0) continue;
      for (const NodeWatch::Event& event : nodes_[index]->read()) {
        handle(*nodes_[index], event);
        has_news = true;
      }
    }
    if (has_news) until = EventLoop::now() + timeout;
    if (!has_news && left == Duration{}) break;
  }
  return true;
}

void FlowTrace::handle(NodeWatch& node, const NodeWatch::Event& event) {
  const MarkedProbe& probe = event.probe;
  const std::size_t index = (probe.mark - token_) / 2;
  if (index >= attempts_.size()) return;
  Attempt& attempt = attempts_[index];
  // A bridge or a program may pass on a copy of what a rule drops.
  const bool is_only_copy =
      !node.summary().has_packet_socket && node.summary().bridge_ports.empty();
  if (event.is_dropped && is_only_copy && !event.rule.table.starts_with(NftTrace::own_tables))
    attempt.is_over = true;
  if (event.point != TracePoint::past_input) return;

  if (probe.is_answer) {
    if (&node != sender_) return;
    attempt.is_over = true;
    // A ping takes its answer from any address, and a socket only from the one that it called.
    attempt.traced.is_answered = !probe.is_reset && (probe.flow.protocol == ip_protocol::icmp ||
                                                     probe.flow == attempt.traced.flow.reversed());
  } else if (probe.flow.protocol != ip_protocol::icmp && !attempt.traced.port) {
    attempt.traced.port = node.port_state(event);
    if (probe.flow.protocol != ip_protocol::udp) return;
    attempt.is_over = attempt.traced.port != PortState::open;
    if (attempt.is_over) return;
    node.track(event);
    attempt.is_over = !node.space().inside([&] {
      return ProbeSender::send(probe.flow.reversed(), probe.mark + 1, ProbeSender::Role::server);
    });
  }
}

void FlowTrace::clean_up() {
  if (std::exchange(is_clean_, true)) return;
  for (const auto& node : nodes_) node->clean_up();
}

}  // namespace vnet
