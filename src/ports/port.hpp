#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/bytes.hpp"

namespace vnet {

/// Received frames, packed into one buffer that is allocated once.
class FrameBatch {
 public:
  static constexpr std::size_t max_frames = 64;

  FrameBatch() { frames_.reserve(max_frames); }

  /// How many more frames of up to this size fit.
  std::size_t room_for(std::size_t frame_size) const {
    return std::min(max_frames - frames_.size(), (capacity - used_) / frame_size);
  }
  /// The one copy that a forwarded frame undergoes. Zeros stand in for what was not captured.
  void add(ByteView captured, std::size_t size) {
    const MutableBytes frame = free_space().first(size);
    copy_bytes(captured, frame);
    std::ranges::fill(frame.subspan(captured.size()), 0);
    add_in_place(size);
  }
  MutableBytes free_space() { return {space_.get() + used_, capacity - used_}; }
  /// Adds the frame that has been written at the start of the free space.
  void add_in_place(std::size_t size, std::size_t segment_size = 0) {
    segment_sizes_[frames_.size()] = static_cast<std::uint16_t>(segment_size);
    frames_.push_back(free_space().first(size));
    used_ += size;
  }
  /// Adds a frame that stays in the port's own memory, until that port's kind next receives.
  void add_lent(MutableBytes frame) {
    segment_sizes_[frames_.size()] = 0;
    frames_.push_back(frame);
  }
  /// Not 0 for a GSO frame, whose sender has left it to be cut into segments of this size.
  std::size_t segment_size(std::size_t index) const { return segment_sizes_[index]; }
  bool has_gso_frames() const {
    return std::ranges::any_of(std::span(segment_sizes_).first(frames_.size()),
                               [](std::uint16_t size) { return size != 0; });
  }
  /// Asks `is_unwanted` about each frame once, in order.
  void remove_if(std::predicate<ByteView> auto is_unwanted) {
    std::size_t kept = 0;
    for (std::size_t index = 0; index < frames_.size(); ++index) {
      if (is_unwanted(frames_[index])) continue;
      frames_[kept] = frames_[index];
      segment_sizes_[kept++] = segment_sizes_[index];
    }
    frames_.resize(kept);
  }
  void clear() {
    frames_.clear();
    used_ = 0;
  }
  std::span<const MutableBytes> frames() const { return frames_; }

 private:
  static constexpr std::size_t capacity = std::size_t{256} << 10;

  // Not zeroed, so that an idle node never touches most of it.
  std::unique_ptr<std::uint8_t[]> space_ = std::make_unique_for_overwrite<std::uint8_t[]>(capacity);
  std::size_t used_ = 0;
  std::vector<MutableBytes> frames_;
  std::array<std::uint16_t, max_frames> segment_sizes_{};
};

/// Moves frames between a node and one device, in batches and without blocking.
class Port {
 public:
  virtual ~Port() = default;

  /// Readable when frames are waiting.
  virtual int descriptor() const = 0;
  /// Returns true if more may be waiting. A frame above the MTU arrives cut, but still above it.
  virtual bool receive(FrameBatch& batch) = 0;
  /// Returns how many frames the device refused.
  virtual std::size_t send(std::span<const ByteView> frames) = 0;
  /// For a port that takes TCP GSO frames. False if the device refused it.
  virtual bool send_gso(MutableBytes /*frame*/, std::size_t /*segment_size*/) { return false; }
  /// How many frames found no room to wait in, since the last call.
  virtual std::uint64_t take_overflows() = 0;

  /// In tcpdump's language. For the ports that share a device with other receive queues.
  virtual void set_filter(const std::string& /*filter*/) {}
};

}  // namespace vnet
