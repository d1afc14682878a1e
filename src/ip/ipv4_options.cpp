#include "ip/ipv4_options.hpp"

#include <algorithm>
#include <vector>

namespace vnet {
namespace {

constexpr std::uint8_t end_of_list = 0;
constexpr std::uint8_t no_operation = 1;
constexpr std::uint8_t record_route_type = 7;
constexpr std::uint8_t timestamp_type = 68;
constexpr std::uint8_t loose_route_type = 131;
constexpr std::uint8_t strict_route_type = 137;

// Bytes of an option. The pointer counts from 1.
constexpr std::size_t type_at = 0;
constexpr std::size_t length_at = 1;
constexpr std::size_t pointer_at = 2;
constexpr std::size_t flags_at = 3;
constexpr std::size_t first_address_at = 3;

constexpr std::uint8_t copied_flag = 0x80;
constexpr std::size_t word_size = 4;
constexpr std::uint8_t first_route_pointer = 4;
constexpr std::uint8_t first_timestamp_pointer = 5;

// A timestamp option's flags: the kind in the low four bits, and an overflow count in the high
// ones.
constexpr unsigned max_overflow = 15;
constexpr unsigned stamps_only = 0;
constexpr unsigned stamps_with_addresses = 1;
constexpr unsigned stamps_of_listed = 3;

/// Calls `visit(offset, option)` for each option that has a length. Returns where a length is
/// wrong.
template <typename Visitor>
std::optional<std::size_t> for_each_option(ByteView options, Visitor visit) {
  for (std::size_t at = 0; at < options.size() && options[at] != end_of_list;) {
    const ByteView rest = options.subspan(at);
    if (rest[type_at] == no_operation) {
      ++at;
      continue;
    }
    if (rest.size() < 2) return at;
    if (rest[length_at] < 2 || rest[length_at] > rest.size()) return at + length_at;
    visit(at, rest.first(rest[length_at]));
    at += rest[length_at];
  }
  return std::nullopt;
}

unsigned timestamp_kind(ByteView option) { return option[flags_at] & 0x0fU; }
unsigned overflow_count(ByteView option) { return option[flags_at] >> 4; }
std::size_t timestamp_entry_size(unsigned kind) {
  return kind == stamps_only ? word_size : 2 * word_size;
}

bool is_full(ByteView option) { return option[pointer_at] > option.size(); }
bool has_room(ByteView option, std::size_t size) {
  return option[pointer_at] - 1U + size <= option.size();
}
Ipv4Address address_at_pointer(ByteView option) {
  return Ipv4Address{load_be32(option, option[pointer_at] - 1U)};
}

void write_at_pointer(MutableBytes option, std::uint32_t value) {
  store_be32(option, option[pointer_at] - 1U, value);
  option[pointer_at] = static_cast<std::uint8_t>(option[pointer_at] + 4);
}

Bytes padded_to_words(Bytes options) {
  options.resize((options.size() + 3) / 4 * 4);
  return options;
}

}  // namespace

Ipv4Options::Offset Ipv4Options::check_route(ByteView option) {
  if (option.size() < first_address_at || (option.size() - first_address_at) % word_size != 0)
    return length_at;
  if (option[pointer_at] < first_route_pointer) return pointer_at;
  if (!is_full(option) && option[pointer_at] % word_size != 0) return pointer_at;
  return std::nullopt;
}

Ipv4Options::Offset Ipv4Options::check_timestamps(ByteView option) {
  if (option.size() <= flags_at) return length_at;
  const unsigned kind = timestamp_kind(option);
  if (option[pointer_at] < first_timestamp_pointer) return pointer_at;
  if (kind != stamps_only && kind != stamps_with_addresses && kind != stamps_of_listed)
    return flags_at;
  if (is_full(option)) {
    if (kind != stamps_of_listed && overflow_count(option) == max_overflow) return flags_at;
  } else if (!has_room(option, timestamp_entry_size(kind))) {
    return pointer_at;
  }
  return std::nullopt;
}

tl::expected<Ipv4Options, std::size_t> Ipv4Options::parse(ByteView options) {
  Ipv4Options parsed;
  parsed.size_ = std::min(options.size(), parsed.bytes_.size());
  std::ranges::copy(options.first(parsed.size_), parsed.bytes_.begin());
  Offset fault;
  const Offset bad_length = for_each_option(parsed.bytes(), [&](std::size_t at, ByteView option) {
    Offset* offset = nullptr;
    if (option[type_at] == loose_route_type || option[type_at] == strict_route_type)
      offset = &parsed.source_route_;
    if (option[type_at] == record_route_type) offset = &parsed.recorded_route_;
    if (option[type_at] == timestamp_type) offset = &parsed.timestamps_;
    if (offset == nullptr || fault) return;
    const Offset problem =
        option[type_at] == timestamp_type ? check_timestamps(option) : check_route(option);
    if (problem) fault = at + *problem;
    if (offset->has_value()) fault = at;  // each may appear once
    *offset = at;
  });
  if (!fault) fault = bad_length;
  if (fault) return tl::unexpected(Ipv4Header::min_size + *fault);
  return parsed;
}

bool Ipv4Options::is_strict() const {
  return source_route_ && bytes_.at(*source_route_) == strict_route_type;
}

std::optional<Ipv4Address> Ipv4Options::next_on_source_route(const IsOurs& is_ours) {
  if (!source_route_) return std::nullopt;
  for (const MutableBytes route = option_at(*source_route_); !is_full(route);) {
    const Ipv4Address next = address_at_pointer(route);
    if (!is_ours(next)) return next;
    write_at_pointer(route, next.bits());
  }
  return std::nullopt;
}

void Ipv4Options::advance_source_route(Ipv4Address outgoing) {
  if (source_route_) write_at_pointer(option_at(*source_route_), outgoing.bits());
}

void Ipv4Options::record_route(Ipv4Address outgoing) {
  if (recorded_route_ && !is_full(option_at(*recorded_route_)))
    write_at_pointer(option_at(*recorded_route_), outgoing.bits());
}

void Ipv4Options::stamp(Ipv4Address own, std::uint32_t timestamp, const IsOurs& is_ours) {
  if (!timestamps_) return;
  const MutableBytes option = option_at(*timestamps_);
  const unsigned kind = timestamp_kind(option);
  if (!has_room(option, timestamp_entry_size(kind))) {
    if (kind != stamps_of_listed && overflow_count(option) < max_overflow)
      option[flags_at] = static_cast<std::uint8_t>((overflow_count(option) + 1) << 4 | kind);
    return;
  }
  if (kind == stamps_of_listed && !is_ours(address_at_pointer(option))) return;
  if (kind != stamps_only)
    write_at_pointer(option, (kind == stamps_of_listed ? address_at_pointer(option) : own).bits());
  write_at_pointer(option, timestamp);
}

Ipv4Options::Reply Ipv4Options::for_reply_to(Ipv4Address source) const {
  Reply reply;
  ByteWriter out;
  std::vector<Ipv4Address> hops{source};
  if (source_route_) {
    const ByteView route = option_at(*source_route_);
    for (std::size_t at = first_address_at; at + 4 <= route.size() && at + 1 < route[pointer_at];
         at += 4) {
      const Ipv4Address hop{load_be32(route, at)};
      // Some senders list themselves first (RFC 1122 section 3.2.1.8).
      if (at > first_address_at || hop != source) hops.push_back(hop);
    }
  }
  if (source_route_ && hops.size() > 1) {
    reply.first_hop = hops.back();
    hops.pop_back();
    out.u8(bytes_.at(*source_route_))
        .u8(static_cast<std::uint8_t>(first_address_at + 4 * hops.size()))
        .u8(first_route_pointer);
    std::ranges::reverse(hops);
    for (const Ipv4Address hop : hops) out.be32(hop.bits());
  }
  for (const Offset& offset : {recorded_route_, timestamps_}) {
    if (offset) out.append(option_at(*offset));
  }
  reply.options = padded_to_words(out.finish());
  return reply;
}

Bytes copied_options(ByteView options) {
  ByteWriter out;
  for_each_option(options, [&](std::size_t, ByteView option) {
    if ((option[type_at] & copied_flag) != 0) out.append(option);
  });
  return padded_to_words(out.finish());
}

}  // namespace vnet
