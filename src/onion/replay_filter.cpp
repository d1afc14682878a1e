#include "onion/replay_filter.hpp"

#include <algorithm>

namespace vnet::onion {
namespace {

// The memory is this mark, the three epochs, and then each level's three tables.
constexpr std::string_view seen_mark = "vnet-mix-seen 1\n";
constexpr std::size_t epochs_kept = 3;
constexpr std::size_t bucket_size = 64;
constexpr std::size_t tables_at = 64;
// Offsets in a tag.
constexpr std::size_t fingerprint_at = 0;
constexpr std::size_t bucket_number_at = 4;

std::size_t table_size(std::size_t level) { return std::size_t{4096} << (2 * level); }

MutableBytes table_in(MutableBytes memory, std::size_t level, Epoch epoch) {
  return memory.subspan(ReplayFilter::size_with(level) + epoch % epochs_kept * table_size(level),
                        table_size(level));
}

}  // namespace

std::size_t ReplayFilter::size_with(std::size_t levels) {
  return tables_at + epochs_kept * (table_size(levels) - table_size(0)) / 3;
}

bool ReplayFilter::can_use(PersistentBuffer& memory) {
  const ByteView bytes = memory.at_least(0);
  return text_of(bytes).starts_with(seen_mark) ||
         (bytes.size() <= tables_at && is_all_zeros(bytes));
}

OrDrop<> ReplayFilter::make_current(Epoch epoch) {
  const MutableBytes memory = memory_.at_least(tables_at);
  if (memory.size() < tables_at) return dropped(DropReason::onion_filter_full);
  std::ranges::copy(seen_mark, memory.begin());
  const std::size_t at = seen_mark.size() + sizeof(Epoch) * (epoch % epochs_kept);
  if (load_be32(memory, at) == epoch) return {};
  // The clock was set back, to a time whose packets are forgotten.
  if (load_be32(memory, at) > epoch) return dropped(DropReason::onion_expired);
  // In this order, a crash halfway leaves stale fingerprints, which let no replay through.
  store_be32(memory, at, epoch);
  for (std::size_t level = 0; size_with(level + 1) <= memory.size(); ++level)
    std::ranges::fill(table_in(memory, level, epoch), 0);
  return {};
}

OrDrop<> ReplayFilter::admit(const Tag& tag, Epoch made, Epoch now) {
  if (!is_current(made, now)) return dropped(DropReason::onion_expired);
  if (const auto ready = make_current(made); !ready) return ready;
  const std::uint32_t fingerprint = std::max(load_be32(tag, fingerprint_at), 1U);
  for (std::size_t level = 0; level < levels_; ++level) {
    const MutableBytes memory = memory_.at_least(size_with(level + 1));
    if (memory.size() < size_with(level + 1)) break;
    const MutableBytes table = table_in(memory, level, made);
    const MutableBytes bucket =
        table.subspan(load_be32(tag, bucket_number_at) * bucket_size % table.size(), bucket_size);
    for (std::size_t at = 0; at < bucket_size; at += sizeof fingerprint) {
      if (load_be32(bucket, at) == fingerprint) return dropped(DropReason::onion_replayed);
      if (load_be32(bucket, at) != 0) continue;
      store_be32(bucket, at, fingerprint);
      return {};
    }
  }
  return dropped(DropReason::onion_filter_full);
}

}  // namespace vnet::onion
