#include "base/bytes.hpp"

namespace vnet {

ByteWriter& ByteWriter::append(ByteView bytes) {
  copy_bytes(bytes, extend(bytes.size()));
  return *this;
}

Bytes ByteWriter::finish() {
  buffer_.resize(std::exchange(size_, 0));
  return std::exchange(buffer_, {});
}

void ByteWriter::grow(std::size_t least_size) {
  constexpr std::size_t first_size = 64;
  buffer_.resize(std::max({least_size, 2 * buffer_.size(), first_size}));
}

}  // namespace vnet
