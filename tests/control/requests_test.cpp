#include "control/request_handler.hpp"
#include "control/status_messages.hpp"
#include "control/wire.hpp"
#include "formats/generator.hpp"
#include "sim/network.hpp"
#include "support/literals.hpp"

namespace vnet {
namespace {

template <typename R>
void expect_line(const R& request, const std::string& line) {
  EXPECT_EQ(control::encode_request(to_wire(request)), line + '\n');
  const R decoded = from_arguments<R>(control::decode_request(line).value().arguments);
  EXPECT_EQ(control::encode_request(to_wire(decoded)), line + '\n');
}

TEST(Requests, HaveTheLinesThatEveryReleaseReads) {
  expect_line(RoutesRequest{}, R"({"action":"routes","arguments":{}})");
  expect_line(RoutesRequest{Prefix(ip("10.1.0.0"), 16)},
              R"({"action":"routes","arguments":{"first":["10.1.0.0/16"]}})");
  expect_line(StatusSummaryRequest{7}, R"({"action":"glance","arguments":{"version":["7"]}})");
  expect_line(PingRequest{.destinations = {{ip("10.0.0.1"), ip("10.0.1.1")}, {ip("10.0.2.1")}},
                          .echo = {.ttl = 9, .dont_fragment = true}},
              R"({"action":"ping","arguments":{"--count":["3"],"--dont-fragment":[""],)"
              R"("--interval":["200ms"],"--size":["56"],"--timeout":["2s"],"--ttl":["9"],)"
              R"("DEST":["10.0.0.1,10.0.1.1","10.0.2.1"]}})");
  expect_line(SendRequest{{ip("10.0.0.1")}, {.protocol = 253}, {0, 0xff}},
              R"({"action":"send","arguments":{"DEST":["10.0.0.1"],"PROTOCOL":["253"],)"
              R"("hex":["00ff"]}})");
  expect_line(MixSendRequest{{mixnet::Address{4}}, {'a'}},
              R"({"action":"mix-send","arguments":{"DEST":["4"],"hex":["61"]}})");
  expect_line(OnionSendRequest{{mixnet::Address{4}}, {'a'}, 0},
              R"({"action":"mix-send","arguments":{"--onion":[""],"--replies":["0"],)"
              R"("DEST":["4"],"hex":["61"]}})");
}

/// Three mixnet routers in a line.
class Handlers : public testing::Test {
 protected:
  Handlers() {
    net.start_all();
    net.run_for(2s);
  }

  /// What ns1 says at once to a line on its socket.
  std::string respond_to(const std::string& line) {
    RequestHandler handler(net.node("ns1"));
    std::string lines;
    const auto collect = [&](const Response& response) {
      lines += control::encode_response(response);
    };
    handler.cancel(handler.handle(control::decode_request(line).value(), collect, net.now()));
    return lines;
  }

  template <typename T>
  static void expect_round_trip(const T& value) {
    EXPECT_EQ(to_json(from_json<T>(to_json(value))), to_json(value));
  }

  template <typename R>
  void expect_same_reply_over_a_socket(const R& request) {
    ExchangeOf<R> exchange(request);
    exchange.receive_line(respond_to(control::encode_request(exchange.wire_request())));
    ASSERT_TRUE(exchange.has_ended()) << R::action;
    EXPECT_EQ(to_json(exchange.take_reply()), to_json(net.ask("ns1", request)));
  }

  sim::Network net{generate_topology("line:3")};
  const Ipv4Address far = ip("10.100.2.2");
  const MixDestination first{mixnet::Address{1}};
};

TEST_F(Handlers, RepliesSurviveTheSocket) {
  net.ask("ns3", SendRequest{{ip("10.100.1.1")}, {}, {'h', 'i'}});
  expect_round_trip(net.ask("ns3", MixSendRequest{first, {'h', 'i'}}));
  expect_round_trip(net.ask("ns3", OnionSendRequest{first, {'h', 'o'}}));
  net.run_for(100ms);
  ASSERT_THAT(net.ask("ns1", MixInboxRequest{}).messages, SizeIs(2));
  ASSERT_THAT(net.ask("ns1", ReceivedRequest{}).datagrams, SizeIs(1));

  expect_same_reply_over_a_socket(RoutesRequest{});
  expect_same_reply_over_a_socket(NeighborsRequest{});
  expect_same_reply_over_a_socket(InterfacesRequest{});
  expect_same_reply_over_a_socket(BfdRequest{});
  expect_same_reply_over_a_socket(CountersRequest{});
  expect_same_reply_over_a_socket(ProgressRequest{});
  expect_same_reply_over_a_socket(ReceivedRequest{});
  expect_same_reply_over_a_socket(StatusSummaryRequest{});
  expect_same_reply_over_a_socket(LookupRequest{{far}});
  expect_same_reply_over_a_socket(LookupRequest{{ip("192.0.2.1")}});
  expect_same_reply_over_a_socket(SendRequest{{ip("192.0.2.1")}});
  expect_same_reply_over_a_socket(MixnetRequest{});
  expect_same_reply_over_a_socket(ElectionRequest{});
  expect_same_reply_over_a_socket(MixInboxRequest{});
  expect_same_reply_over_a_socket(MixFloodRequest{});
}

TEST_F(Handlers, EventsSurviveTheSocket) {
  int events = 0;
  const auto check = [&](const auto& event) {
    expect_round_trip(event);
    ++events;
  };
  net.ask("ns1", PingRequest{.destinations = {{far}, {ip("192.0.2.1")}}}, check);
  net.ask("ns1", PingRequest{.destinations = {{far}}, .echo = {.ttl = 1}, .schedule = {1}}, check);
  net.ask("ns3", MixPingRequest{first, {.count = 1}}, check);
  net.ask("ns2", TracePacketsRequest{.count = 5, .with_control_traffic = true}, check);
  EXPECT_EQ(events, 2 + 1 + 1 + 6);
}

TEST_F(Handlers, AnOlderReleaseSendsItsWholeCommandLine) {
  EXPECT_THAT(respond_to(R"({"action":"mix-send","arguments":{"--json":["true"],)"
                         R"("--onion":["true"],"DEST":["3"],"NODE":["ns1"],"hex":["61"]}})"),
              testing::StartsWith(R"({"result":{"sent":true,"size":1,"id":)"));
}

TEST_F(Handlers, ABadRequestGetsAnError) {
  EXPECT_EQ(respond_to(R"({"action":"ping","arguments":{}})"),
            "{\"error\":\"DEST is required\"}\n");
  EXPECT_THAT(respond_to(R"({"action":"dance","arguments":{}})"), HasSubstr("unknown request"));
  EXPECT_THAT(error_of([&] { net.ask("ns1", MirrorRequest{}); }), HasSubstr("unknown request"));
  for (const char* line : {"", "[]", R"({"action":"ping"})", R"({"action":1,"arguments":{}})",
                           R"({"action":"ping","arguments":{"DEST":"x"}})"})
    EXPECT_FALSE(control::decode_request(line)) << line;
}

TEST(Exchanges, ALineThatIsNoResponseIsAnError) {
  const ProgressRequest request;
  for (const char* line : {"hello", "{}", R"({"result":7})", R"({"error":{}})"}) {
    ExchangeOf<ProgressRequest> exchange(request);
    EXPECT_THAT(error_of([&] { exchange.receive_line(line); }), HasSubstr("makes no sense"));
    EXPECT_FALSE(exchange.has_ended());
  }
}

TEST(Exchanges, ARelayKeepsWhatItDoesNotKnow) {
  const WireRequest request{"later-action", {}};
  ExchangeOf<WireRequest> exchange(request);
  exchange.receive_line(R"({"result":{"z":[1.5,null],"a":{}}})");
  EXPECT_EQ(exchange.take_reply().text, R"({"z":[1.5,null],"a":{}})");
}

}  // namespace
}  // namespace vnet
