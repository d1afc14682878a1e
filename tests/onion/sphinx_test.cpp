#include "onion/sphinx.hpp"

#include <set>

#include <gmock/gmock.h>

#include "base/text.hpp"
#include "onion/key_files.hpp"
#include "onion/message.hpp"
#include "onion/replay_filter.hpp"
#include "support/property.hpp"

namespace vnet::onion {
namespace {

using testing::HasSubstr;
using testing::Not;

struct Relays {
  explicit Relays(std::size_t count, std::uint64_t seed = 1) : random(seed) {
    for (std::size_t hop = 0; hop < count; ++hop) {
      route.push_back({static_cast<std::uint16_t>(100 + hop),
                       public_key_of(secrets.emplace_back(random_key(random)))});
    }
  }

  /// Takes the packet through the hops from `first` on.
  OrDrop<Unwrapped> carry(Bytes& packet, std::size_t first = 0) const {
    OrDrop<Unwrapped> layer;
    for (std::size_t hop = first; layer && hop < secrets.size(); ++hop)
      layer = unwrap(packet, secrets[hop]);
    return layer;
  }

  SeededRandom random;
  std::vector<Key> secrets;
  std::vector<Hop> route;
};

TEST(Sphinx, EachRelayLearnsItsNextHopAndPassesNothingOnThatItGot) {
  for (std::size_t length = 1; length <= max_hops; ++length) {
    Relays relays(length, length);
    const Bytes content(content_size, 'x');
    Bytes packet = wrap(relays.route, 77, content, relays.random);
    std::set<std::uint64_t> words;
    for (std::size_t hop = 0; hop < length; ++hop) {
      ASSERT_EQ(packet.size(), packet_size);
      for (std::size_t at = 0; at + 8 <= packet.size(); ++at)
        ASSERT_TRUE(words.insert(ByteReader(ByteView(packet).subspan(at)).le64()).second);
      const Unwrapped layer = unwrap(packet, relays.secrets[hop]).value();
      EXPECT_EQ(layer.epoch, 77);
      EXPECT_EQ(layer.command,
                hop + 1 < length ? Unwrapped::Command::relay : Unwrapped::Command::deliver);
      EXPECT_EQ(layer.next_hop, hop + 1 < length ? 101 + hop : 0);
    }
    EXPECT_EQ(to_bytes(content_of(packet).value()), content);
  }
}

TEST(Sphinx, AChangeToAnyByteDiesAtTheNextHopOrAtTheRecipient) {
  Relays relays(3);
  Bytes original = wrap(relays.route, 0, bytes_of("hello"), relays.random);
  for (std::size_t hop = 0; hop < 3; ++hop) {
    for (std::size_t at = 0; at < packet_size; ++at) {
      Bytes packet = original;
      packet[at] ^= static_cast<std::uint8_t>(1 << relays.random.below(8));
      if (at < header_size) {
        ASSERT_EQ(unwrap(packet, relays.secrets[hop]).error(), DropReason::onion_bad_header) << at;
      } else {
        ASSERT_TRUE(relays.carry(packet, hop));
        ASSERT_EQ(content_of(packet), dropped(DropReason::onion_bad_payload)) << at;
      }
    }
    ASSERT_TRUE(unwrap(original, relays.secrets[hop]));
  }
}

TEST(Sphinx, APointThatGivesTheSameProductOrNoneIsRefused) {
  Relays relays(1);
  Bytes packet = wrap(relays.route, 0, {}, relays.random);
  packet[31] ^= 0x80;  // which X25519 ignores
  EXPECT_EQ(unwrap(packet, relays.secrets[0]).error(), DropReason::onion_bad_header);
  std::fill_n(packet.begin(), 32, 0);
  EXPECT_EQ(unwrap(packet, relays.secrets[0]).error(), DropReason::onion_bad_header);
  EXPECT_FALSE(is_usable({}));
}

TEST(Sphinx, OnlyTheMakerOfAReplyBlockReadsTheReply) {
  check_property(20, [] {
    Relays relays(any_between<std::size_t>(1, max_hops), any_between<std::uint64_t>(0, 1000));
    const auto [block, secret] = make_reply_block(relays.route, 5, relays.random);
    Bytes packet = wrap_reply(block, bytes_of("yes"));
    Bytes changed = packet;
    changed[any_between(header_size, packet_size - 1)] ^= 1;
    const Unwrapped last = relays.carry(packet).value();
    RC_ASSERT(block.first_hop == 100 && last.command == Unwrapped::Command::take_reply &&
              last.reply_id == secret.id);
    RC_ASSERT(!content_of(packet));
    RC_ASSERT(text_of(content_of_reply(packet, secret).value()).starts_with("yes"));
    RC_ASSERT(relays.carry(changed) && !content_of_reply(changed, secret));
  });
}

TEST(OnionMessage, ComesTogetherFromItsPiecesInAnyOrder) {
  check_property(100, [] {
    SeededRandom random(any_between<std::uint64_t>(0, 1000));
    Message message{
        Bytes(*rc::gen::element<std::size_t>(0, piece_size - 1, piece_size, 5000, max_text_size))};
    random.fill(message.text);
    message.reply_blocks.resize(any_between<std::size_t>(0, max_reply_blocks),
                                {7, 8, Bytes(header_size, 9), random_key(random)});
    std::vector<Bytes> contents = message.split(1);
    random.shuffle(contents);
    Journal journal;
    MessageAssembler assembler(journal);
    std::optional<Message> whole;
    for (const Bytes& content : contents) {
      RC_ASSERT(!whole && content.size() <= content_size && !MessageAssembler::is_cover(content));
      whole = assembler.add(content, 0, {}).value();
    }
    RC_ASSERT(whole.value().split(1) == message.split(1));
  });
}

TEST(OnionMessage, IncompleteOnesAreBoundedInNumberAndTime) {
  Journal journal;
  MessageAssembler assembler(journal);
  for (std::uint64_t id = 0; id < 300; ++id)
    EXPECT_FALSE(assembler.add(Message{Bytes(2000)}.split(id)[0], 0, {}).value());
  EXPECT_EQ(journal.drops(DropReason::onion_incomplete), 300 - MessageAssembler::max_incomplete);
  EXPECT_FALSE(assembler.add(Message{Bytes(2000)}.split(299)[1], 1, {}).value())
      << "a reply's piece joined a message";
  assembler.handle_timeout(assembler.next_deadline());
  EXPECT_EQ(journal.drops(DropReason::onion_incomplete), 301);
}

Tag tag_from(std::uint64_t seed) {
  Tag tag{};
  SeededRandom(seed).fill(tag);
  return tag;
}

TEST(ReplayFilter, RefusesRatherThanForgetsWhenItIsFull) {
  HeapBuffer memory;
  ReplayFilter filter(memory, 3);
  std::vector<std::uint64_t> admitted;
  std::uint64_t first_refused = 0;
  for (std::uint64_t seed = 0; seed < 40'000; ++seed) {
    if (filter.admit(tag_from(seed), 9, 9)) admitted.push_back(seed);
    if (admitted.size() == seed + 1) ++first_refused;
  }
  EXPECT_GT(first_refused, 10'000);
  EXPECT_EQ(filter.admit(tag_from(40'000), 9, 9), dropped(DropReason::onion_filter_full));
  EXPECT_EQ(memory.at_least(0).size(), ReplayFilter::size_with(3));
  ReplayFilter restarted(memory, 3);
  for (const std::uint64_t seed : admitted)
    ASSERT_EQ(restarted.admit(tag_from(seed), 9, 10), dropped(DropReason::onion_replayed));
  EXPECT_TRUE(restarted.admit(tag_from(1), 12, 12)) << "the room of an old epoch is used again";
}

TEST(ReplayFilter, NoPacketIsTakenTwiceWhateverTheClockDoes) {
  check_property(200, [] {
    HeapBuffer memory;
    std::set<std::uint64_t> taken;
    Epoch now = 10;
    for (int step = 0; step < 200; ++step) {
      if (any_between(0, 9) == 0) now = any_between<Epoch>(8, 16);
      const auto packet = any_between<std::uint64_t>(0, 60);
      const auto made = static_cast<Epoch>(7 + packet % 11);
      if (ReplayFilter(memory).admit(tag_from(packet), made, now))
        RC_ASSERT(taken.insert(packet).second && is_current(made, now));
    }
    RC_ASSERT(!taken.empty());
  });
}

std::string complaint_about(const std::string& text) {
  try {
    Directory directory;
    text.find("directory") == std::string::npos ? void(read_key_file({"f", text}))
                                                : read_directory({"f", text}, directory);
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

TEST(KeyFiles, ReadBackAndSayWhatIsWrongWithoutTheSecret) {
  const Key secret{1, 2, 3};
  EXPECT_EQ(read_key_file({"f", key_file_text(secret)}), secret);
  Directory joined;
  read_directory({"f", directory_text({{1, secret}}) + directory_text({{1, secret}, {2, {4}}})},
                 joined);
  EXPECT_EQ(joined, (Directory{{1, secret}, {2, {4}}}));

  EXPECT_THAT(complaint_about(""), HasSubstr("f:1: expected \"vnet-mix-key 1\""));
  EXPECT_THAT(complaint_about("vnet-mix-key 2\n"), HasSubstr("f:1: this vnet reads version 1"));
  EXPECT_THAT(complaint_about("vnet-mix-key 1\nsecret abcdef"),
              AllOf(HasSubstr("f:2: "), Not(HasSubstr("abcdef"))));
  EXPECT_THAT(complaint_about(directory_text({{1, secret}}) + "1 " + to_hex(Key{5})),
              HasSubstr("f:3: the address 1 has another key"));
}

}  // namespace
}  // namespace vnet::onion
