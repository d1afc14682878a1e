#include "course/srouted/chat_packet.hpp"

#include <algorithm>
#include <iterator>

namespace vnet::linkstate {
namespace {

constexpr std::uint8_t chat_version = 1;
constexpr std::uint32_t fnv_offset_basis = 2166136261;
constexpr std::uint32_t fnv_prime = 16777619;

void append_entries(ByteWriter& out, const ChatState& state) {
  for (const RouterId link : state.links) out.be32(link);
  for (const auto* names : {&state.users, &state.channels}) {
    for (std::string name : *names) {
      name.resize(ChatState::name_entry_size);
      out.append(bytes_of(name));
    }
  }
}

}  // namespace

bool ChatState::is_name(std::string_view text) {
  return !text.empty() && text.size() <= longest_name &&
         std::ranges::none_of(text, [](unsigned char c) { return c <= ' ' || c == 0x7f; });
}

ChatState ChatState::toggled_by(const ChatState& other) const {
  ChatState result{links};
  for (const auto names : {&ChatState::users, &ChatState::channels})
    std::ranges::set_symmetric_difference(this->*names, other.*names,
                                          std::inserter(result.*names, (result.*names).end()));
  return result;
}

std::uint32_t ChatState::digest() const {
  ByteWriter out;
  append_entries(out, *this);
  std::uint32_t hash = fnv_offset_basis;
  for (const std::uint8_t byte : out.finish()) hash = (hash ^ byte) * fnv_prime;
  return hash;
}

OrDrop<ChatPacket> ChatPacket::parse(ByteView bytes) {
  ByteReader in(bytes);
  const std::uint8_t version = in.u8();
  const std::uint8_t ttl = in.u8();
  const std::uint16_t type = in.be16();
  ChatPacket packet{static_cast<Type>(type), ttl, in.be32(), in.be32()};
  if (!in.ok() || version != chat_version || type > static_cast<std::uint16_t>(Type::request))
    return dropped(DropReason::linkstate_malformed);
  // What other daemons put into the counts of an acknowledgement is not specified.
  if (packet.type != Type::lsa && packet.type != Type::change) return packet;

  const std::uint64_t links = in.be32();
  const std::uint64_t users = in.be32();
  const std::uint64_t channels = in.be32();
  if (packet.type == Type::change) {
    packet.base = in.be32();
    packet.digest = in.be32();
  }
  if (!in.ok() || in.remaining() < ChatState::link_entry_size * links +
                                       ChatState::name_entry_size * (users + channels))
    return dropped(DropReason::linkstate_malformed);
  for (std::uint64_t link = 0; link < links; ++link) packet.state.links.insert(in.be32());
  for (std::uint64_t entry = 0; entry < users + channels; ++entry) {
    const std::string_view field = text_of(in.take(ChatState::name_entry_size));
    const std::string_view name = field.substr(0, field.find('\0'));
    auto& names = entry < users ? packet.state.users : packet.state.channels;
    if (ChatState::is_name(name)) {
      names.emplace_hint(names.end(), name);
    } else {
      ++packet.bad_names;
    }
  }
  return packet;
}

Bytes ChatPacket::encode() const {
  ByteWriter out;
  out.u8(chat_version).u8(ttl).be16(static_cast<std::uint16_t>(type)).be32(origin).be32(sequence);
  for (const std::size_t count : {state.links.size(), state.users.size(), state.channels.size()})
    out.be32(static_cast<std::uint32_t>(count));
  if (type == Type::change) out.be32(base).be32(digest);
  append_entries(out, state);
  return out.finish();
}

}  // namespace vnet::linkstate
