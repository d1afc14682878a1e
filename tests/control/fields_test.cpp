#include "control/fields.hpp"

#include <nlohmann/json.hpp>

#include "control/json.hpp"
#include "control/mix_messages.hpp"
#include "control/table_messages.hpp"
#include "support/literals.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

TEST(Fields, KeepTheirOrderTheirNullsAndTheirAbsence) {
  LookupReply reply{.destination = ip("10.0.0.9"), .forwards = true};
  EXPECT_EQ(to_json(reply), R"({"destination":"10.0.0.9","local":false,"forwards":true})");
  reply.egress = Egress{.route = {.interface = "eth0", .source = "static", .age_s = 2},
                        .next_hop = ip("10.0.0.1"),
                        .bfd = BfdStatus::failed};
  EXPECT_EQ(to_json(reply),
            R"({"destination":"10.0.0.9","local":false,"forwards":true,"route":{"prefix":)"
            R"("0.0.0.0/0","gateway":null,"interface":"eth0","source":"static","metric":null,)"
            R"("learned_from":null,"age_s":2.0,"tag":null,"aggregate":false},)"
            R"("next_hop":"10.0.0.1","source":"0.0.0.0","bfd":"failed"})");
}

TEST(Fields, AMapWithNumbersForKeysIsAListOfPairs) {
  const std::string text =
      R"({"impairment":{"loss":"1%"},"mtu":null,"down":[[0,true],[2,false]],"cut":[]})";
  const auto change = from_json<LinkChange>(text);
  EXPECT_THAT(change.down, ElementsAre(std::pair(0, true), std::pair(2, false)));
  EXPECT_EQ(to_json(change), text);
}

TEST(Fields, WhatAnotherReleaseLacksOrAddsIsTolerated) {
  const std::string older = R"({"address":"10.0.0.2","interface":"e","state":"up",)"
                            R"("interval_ms":300.0,"detection_ms":null,"age_s":1.5})";
  EXPECT_EQ(to_json(from_json<BfdSessionRow>(older)), older);
  const auto progress = from_json<ProgressReply>(R"({"routes":3,"later":{"field":[1]}})");
  EXPECT_EQ(progress, ProgressReply{.routes = 3});
}

TEST(Fields, ADeviceMayHaveAnAddressThatOnlyLinuxWouldGiveIt) {
  const auto row = from_json<InterfaceRow>(R"({"addresses":["10.0.0.0/24"]})");
  EXPECT_EQ(row.addresses.at(0).to_string(), "10.0.0.0/24");
}

TEST(Fields, AValueOfTheWrongKindIsRefusedByName) {
  for (const auto& [text, error] : std::vector<std::pair<std::string, std::string>>{
           {R"({"ttl":256})", "ttl is not a whole number up to 255"},
           {R"({"ttl":-1})", "ttl is not a whole number up to 255"},
           {R"({"status":"lost"})", "status is not a known word"},
           {R"({"from":"10.0.0"})", "from is not an IPv4 address"},
           {R"({"route":7})", "route is not a list"},
           {R"({"sent_ms":null})", "sent_ms is not a number"},
           {"[]", "it is not an object"},
           {"{", "it is not JSON"},
           {std::string(100'000, '['), "it is nested too deeply"}}) {
    const std::string& input = text;
    EXPECT_EQ(error_of([&] { from_json<Probe>(input); }), error);
  }
}

TEST(Fields, AreWrittenAndIndentedAsTheLibraryWould) {
  std::string every_byte = R"({"a":[]}, \)";
  for (int byte = 0; byte < 256; ++byte) every_byte += static_cast<char>(byte);
  MixInboxReply inbox;
  for (const std::string& text : {every_byte, std::string("é\\"), std::string("x\x7f")}) {
    inbox.messages.push_back({.age_s = 1e-7 * static_cast<double>(text.size()),
                              .addressing = MixMessage::Addressing{},
                              .body = MessageBody::of(bytes_of(text))});
  }
  const std::string compact = to_json(inbox);
  EXPECT_EQ(compact, serialise(Json::parse(compact)));
  EXPECT_EQ(indent_json(compact), serialise(Json::parse(compact), 2));
  EXPECT_EQ(from_json<MixInboxReply>(compact).messages.at(0).body.value().hex,
            to_bytes(bytes_of(every_byte)));
}

}  // namespace
}  // namespace vnet
