#include "control/node_status_source.hpp"
#include "control/request_handler.hpp"
#include "control/status_messages.hpp"
#include "control/wire.hpp"
#include "formats/generator.hpp"
#include "fuzz/targets.hpp"
#include "lab/supervisor_messages.hpp"
#include "lab/watch/lab_changes.hpp"
#include "sim/network.hpp"

namespace vnet::fuzz {
namespace {

template <typename T>
void require_round_trip(const T& value) {
  const std::string json = to_json(value);
  require(to_json(from_json<T>(json)) == json, "what was read survives being written");
  require(to_json(from_json<T>(indent_json(json))) == json, "indenting changes no value");
}

template <typename R>
void read_as_response_to(std::string_view line) {
  const R request{};
  ExchangeOf<R> exchange(request, require_round_trip<EventOf<R>>);
  try {
    exchange.receive_line(line);
    exchange.throw_if_refused();
  } catch (const Error&) {
    return;
  }
  exchange.deliver_events();
  if (exchange.has_ended()) require_round_trip(exchange.take_reply());
}

template <typename... R>
void read_as_response_to_each(ByteView line) {
  (read_as_response_to<R>(text_of(line)), ...);
}

std::vector<WireRequest> sample_requests() {
  const Ipv4Address own{10, 100, 1, 1};
  const MixDestination self{mixnet::Address{1}};
  return {to_wire(SendRequest{{own}, {}, {'a'}}),
          to_wire(MixSendRequest{self, {'a'}}),
          to_wire(OnionSendRequest{{mixnet::Address{2}}, {'a'}}),
          to_wire(OnionAnswerRequest{1, {'a'}}),
          to_wire(TracePacketsRequest{.count = 3, .with_control_traffic = true}),
          to_wire(PingRequest{{{own}, {{10, 100, 1, 2}}, {{192, 0, 2, 1}}}}),
          to_wire(MixPingRequest{self}),
          to_wire(LookupRequest{{{10, 100, 1, 2}}}),
          to_wire(ImpairRequest{"eth0", {}}),
          to_wire(HoldElectionRequest{1}),
          to_wire(RoutesRequest{Prefix{}}),
          to_wire(StatusSummaryRequest{1}),
          to_wire(WatchStatusRequest{}),
          to_wire(NeighborsRequest{}),
          to_wire(InterfacesRequest{}),
          to_wire(BfdRequest{}),
          to_wire(CountersRequest{}),
          to_wire(ProgressRequest{}),
          to_wire(ReceivedRequest{}),
          to_wire(MixnetRequest{}),
          to_wire(MixInboxRequest{})};
}

/// The lines with which a node of a small lab responds in its first moments.
std::vector<Bytes> responses_to(const std::vector<WireRequest>& requests) {
  sim::Network network(generate_topology("line:2"));
  network.start_all();
  network.run_for(10ms);
  std::vector<Bytes> lines;
  const auto collect = [&](const Response& response) {
    lines.push_back(to_bytes(bytes_of(control::encode_response(response))));
  };
  RequestHandler handler(network.node("ns1"));
  NodeStatusSource source(network.node("ns1"));
  StatusPublisher publisher(source);
  handler.on_async<WatchStatusRequest>(&publisher, &StatusPublisher::subscribe);
  for (const WireRequest& request : requests) handler.handle(request, collect, network.now());
  network.run_for(10ms);
  return lines;
}

Target response_target() {
  const auto run = read_as_response_to_each<
      RoutesRequest, NeighborsRequest, InterfacesRequest, BfdRequest, CountersRequest,
      LookupRequest, ProgressRequest, PingRequest, SendRequest, ReceivedRequest,
      TracePacketsRequest, StatusSummaryRequest, MixnetRequest, ElectionRequest, MixSendRequest,
      OnionSendRequest, MixInboxRequest, NodeProcessRequest, OverviewRequest, SetLinkRequest,
      WatchStatusRequest, WatchOverviewRequest, WatchMachineRequest, WireRequest>;
  return {"control_response", run, [] { return responses_to(sample_requests()); }};
}

Target request_target() {
  const auto run = [](ByteView line) {
    const auto request = control::decode_request(text_of(line));
    if (!request) return;
    for (const Bytes& response : responses_to({*request}))
      control::decode_response(JsonDocument(text_of(response)));
  };
  const auto seeds = [] {
    std::vector<Bytes> lines;
    for (const WireRequest& request : sample_requests())
      lines.push_back(to_bytes(bytes_of(control::encode_request(request))));
    return lines;
  };
  return {"control_request", run, seeds};
}

}  // namespace

std::vector<Target> control_targets() { return {response_target(), request_target()}; }

}  // namespace vnet::fuzz
