#include "onion/message.hpp"

#include <algorithm>

namespace vnet::onion {
namespace {

OrDrop<std::optional<Message>> parse_message(ByteView bytes) {
  ByteReader in(bytes);
  const std::size_t blocks = in.u8();
  Message message;
  while (message.reply_blocks.size() < std::min(blocks, max_reply_blocks)) {
    ReplyBlock& block = message.reply_blocks.emplace_back(
        ReplyBlock{in.be16(), in.be32(), to_bytes(in.take(header_size))});
    in.copy_to(block.key);
  }
  message.text = to_bytes(in.take_rest());
  if (!in.ok() || blocks > max_reply_blocks || message.text.size() > max_text_size)
    return dropped(DropReason::onion_malformed);
  return message;
}

}  // namespace

std::vector<Bytes> Message::split(std::uint64_t id) const {
  ByteWriter out;
  out.u8(static_cast<std::uint8_t>(reply_blocks.size()));
  for (const ReplyBlock& block : reply_blocks)
    out.be16(block.first_hop).be32(block.epoch).append(block.header).append(block.key);
  const Bytes whole = out.append(text).finish();

  std::vector<Bytes> contents(packets_for(text.size(), reply_blocks.size()));
  ByteReader in(whole);
  for (std::size_t index = 0; index < contents.size(); ++index) {
    const ByteView piece = in.take(std::min(piece_size, in.remaining()));
    ByteWriter content;
    content.le64(id)
        .u8(static_cast<std::uint8_t>(index))
        .u8(static_cast<std::uint8_t>(contents.size()));
    contents[index] = content.be16(static_cast<std::uint16_t>(piece.size())).append(piece).finish();
  }
  return contents;
}

OrDrop<std::optional<Message>> MessageAssembler::add(ByteView content, std::uint64_t thread,
                                                     TimePoint now) {
  ByteReader in(content);
  const std::uint64_t id = in.le64();
  const std::size_t index = in.u8();
  const std::size_t count = in.u8();
  const ByteView piece = in.take(in.be16());
  if (!in.ok() || index >= count || count > Message::packets_for(max_text_size, max_reply_blocks))
    return dropped(DropReason::onion_malformed);
  if (count == 1) return parse_message(piece);

  const std::tuple key(thread, id, count);
  auto found = std::ranges::find(incomplete_, key, &Incomplete::key);
  if (found == incomplete_.end()) {
    if (incomplete_.size() == max_incomplete) drop_oldest();
    found = incomplete_.insert(incomplete_.end(), {key, now + reassembly_timeout});
  }
  if (!found->pieces.emplace(index, to_bytes(piece)).second)
    return dropped(DropReason::onion_malformed);
  if (found->pieces.size() < count) return std::nullopt;
  ByteWriter whole;
  for (const auto& [place, bytes] : found->pieces) whole.append(bytes);
  incomplete_.erase(found);
  return parse_message(whole.finish());
}

void MessageAssembler::drop_oldest() {
  incomplete_.pop_front();
  journal_.drop(DropReason::onion_incomplete);
}

void MessageAssembler::handle_timeout(TimePoint now) {
  while (next_deadline() <= now) drop_oldest();
}

}  // namespace vnet::onion
