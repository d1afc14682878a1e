#pragma once

#include <bitset>
#include <cstddef>
#include <list>
#include <optional>
#include <tuple>
#include <vector>

#include "base/journal.hpp"
#include "base/time.hpp"
#include "ip/ipv4_header.hpp"

namespace vnet {

/// Puts fragments together again (RFC 791 section 3.2), within fixed time and memory.
class Reassembler {
 public:
  /// RFC 1122 section 3.3.2.
  static constexpr Duration timeout = 60s;
  /// Each holds at most 64 KiB. A new one pushes out the oldest.
  static constexpr std::size_t max_datagrams = 128;

  explicit Reassembler(Journal& journal) : journal_(journal) {}

  /// Returns the whole packet, header included, if this fragment completes it.
  std::optional<Bytes> add(const Ipv4Header& header, ByteView packet, TimePoint now);
  /// Discards what is overdue. Returns their first fragments, for Time Exceeded.
  std::vector<Bytes> expire(TimePoint now);

  TimePoint next_deadline() const { return partials_.empty() ? never : partials_.front().deadline; }

 private:
  static constexpr std::size_t block_size = fragment_block_size;
  using Key = std::tuple<Ipv4Address, Ipv4Address, std::uint8_t, std::uint16_t>;

  struct Partial {
    Key key;
    TimePoint deadline;
    Bytes first_fragment;
    Bytes payload;
    bool end_known = false;
    std::bitset<(max_datagram_size + 1) / block_size> blocks;

    /// False if the fragment contradicts an earlier one.
    bool merge(const Ipv4Header& header, ByteView data);
    bool is_complete() const;
    OrDrop<Bytes> assemble() const;
  };

  Journal& journal_;
  std::list<Partial> partials_;  ///< Oldest first.
};

}  // namespace vnet
