#pragma once

#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <optional>
#include <vector>

#include "base/journal.hpp"
#include "onion/sphinx.hpp"

namespace vnet::onion {

inline constexpr std::size_t max_text_size = 16384;
inline constexpr std::size_t max_reply_blocks = 8;
/// A packet's content starts with the message's id, the piece's index, the count of pieces and its
/// size.
inline constexpr std::size_t piece_header_size = 12;
inline constexpr std::size_t piece_size = content_size - piece_header_size;

struct Message {
  Bytes text;
  std::vector<ReplyBlock> reply_blocks;

  static std::size_t packets_for(std::size_t text_size, std::size_t blocks) {
    return (1 + blocks * ReplyBlock::size + text_size + piece_size - 1) / piece_size;
  }
  /// The content of each of its packets. Cover has no content.
  std::vector<Bytes> split(std::uint64_t id) const;
};

/// Puts messages together, within fixed time and memory.
class MessageAssembler {
 public:
  /// A new one pushes out the oldest.
  static constexpr std::size_t max_incomplete = 256;
  /// No piece can come later.
  static constexpr Duration reassembly_timeout = 3 * epoch_length;

  static bool is_cover(ByteView content) { return is_all_zeros(content); }

  explicit MessageAssembler(Journal& journal) : journal_(journal) {}

  /// Pieces join only within one `thread`, so that nobody can slip one into a reply.
  OrDrop<std::optional<Message>> add(ByteView content, std::uint64_t thread, TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const {
    return incomplete_.empty() ? never : incomplete_.front().deadline;
  }

 private:
  struct Incomplete {
    std::tuple<std::uint64_t, std::uint64_t, std::size_t> key;
    TimePoint deadline;
    std::map<std::size_t, Bytes> pieces;
  };

  void drop_oldest();

  Journal& journal_;
  std::list<Incomplete> incomplete_;  ///< Oldest first.
};

}  // namespace vnet::onion
