#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace vnet {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;
using MutableBytes = std::span<std::uint8_t>;

inline Bytes to_bytes(ByteView view) { return {view.begin(), view.end()}; }
/// To the start of `to`. With const bytes, libstdc++'s `ranges::copy` moves one at a time.
inline void copy_bytes(ByteView from, MutableBytes to) {
  std::copy_n(from.data(), from.size(), to.data());
}
inline ByteView bytes_of(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline std::string_view text_of(ByteView bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

// Fixed-offset access, for headers whose length has been checked once.
inline std::uint16_t load_be16(ByteView bytes, std::size_t at) {
  return static_cast<std::uint16_t>(bytes[at] << 8 | bytes[at + 1]);
}
inline std::uint32_t load_be32(ByteView bytes, std::size_t at) {
  return std::uint32_t{load_be16(bytes, at)} << 16 | load_be16(bytes, at + 2);
}
inline void store_be16(MutableBytes bytes, std::size_t at, std::uint16_t value) {
  bytes[at] = static_cast<std::uint8_t>(value >> 8);
  bytes[at + 1] = static_cast<std::uint8_t>(value);
}
inline void store_be32(MutableBytes bytes, std::size_t at, std::uint32_t value) {
  store_be16(bytes, at, static_cast<std::uint16_t>(value >> 16));
  store_be16(bytes, at + 2, static_cast<std::uint16_t>(value));
}

/// Reads fields in order. Past the end it yields zeros and `ok()` turns false for good, so a
/// parser checks once, after its last field.
class ByteReader {
 public:
  explicit ByteReader(ByteView bytes) : rest_(bytes) {}

  ByteView take(std::size_t count) {
    if (count > rest_.size()) {
      ok_ = false;
      rest_ = {};
      return {};
    }
    return std::exchange(rest_, rest_.subspan(count)).first(count);
  }
  void copy_to(MutableBytes out) { std::ranges::copy(take(out.size()), out.begin()); }
  ByteView take_rest() { return take(rest_.size()); }

  std::uint8_t u8() { return field(1)[0]; }
  std::uint16_t be16() { return load_be16(field(2), 0); }
  std::uint32_t be32() { return load_be32(field(4), 0); }
  std::uint16_t le16() { return static_cast<std::uint16_t>(little_endian(2)); }
  std::uint64_t le64() { return little_endian(8); }

  std::size_t remaining() const { return rest_.size(); }
  bool ok() const { return ok_; }

 private:
  ByteView field(std::size_t count) {
    static constexpr std::array<std::uint8_t, 4> zeros{};
    const ByteView bytes = take(count);
    return bytes.empty() ? zeros : bytes;
  }
  std::uint64_t little_endian(std::size_t count) {
    const ByteView bytes = take(count);
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < bytes.size(); ++i) value |= std::uint64_t{bytes[i]} << (8 * i);
    return value;
  }

  ByteView rest_;
  bool ok_ = true;
};

/// Builds a message field by field. It allocates, so forwarding does not use it.
class ByteWriter {
 public:
  ByteWriter() = default;
  /// It then allocates once.
  explicit ByteWriter(std::size_t expected_size) : buffer_(expected_size) {}

  ByteWriter& u8(std::uint8_t value) {
    extend(1)[0] = value;
    return *this;
  }
  ByteWriter& be16(std::uint16_t value) {
    store_be16(extend(2), 0, value);
    return *this;
  }
  ByteWriter& be32(std::uint32_t value) {
    store_be32(extend(4), 0, value);
    return *this;
  }
  ByteWriter& le16(std::uint16_t value) { return u8(low(value)).u8(low(value >> 8)); }
  ByteWriter& le64(std::uint64_t value) {
    for (int shift = 0; shift < 64; shift += 8) u8(low(value >> shift));
    return *this;
  }
  ByteWriter& append(ByteView bytes);

  Bytes finish();

 private:
  static std::uint8_t low(std::uint64_t value) { return static_cast<std::uint8_t>(value); }
  /// Returns the bytes that it has added, for the caller to fill in.
  MutableBytes extend(std::size_t count) {
    if (size_ + count > buffer_.size()) grow(size_ + count);
    return MutableBytes(buffer_).subspan(std::exchange(size_, size_ + count), count);
  }
  void grow(std::size_t least_size);

  Bytes buffer_;  ///< Longer than the message, so that most fields are one store.
  std::size_t size_ = 0;
};

}  // namespace vnet
