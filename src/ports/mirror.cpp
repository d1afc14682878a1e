#include "ports/mirror.hpp"

#include <chrono>
#include <cstddef>

#include <sys/socket.h>
#include <sys/un.h>

namespace vnet {
namespace {

/// A message is this, and then frames, each after its size as a 32-bit number.
struct MirrorHeader {
  Duration since_epoch;
  std::uint32_t missed_before;
  FrameDirection direction;
};

constexpr std::size_t full_message = 32'768;
constexpr std::size_t longest_message = full_message + 70'000;

Descriptor mirror_socket() {
  return Descriptor(
      checked(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), "open a socket"));
}

template <typename T>
ByteView raw_bytes_of(const T& value) {
  return {reinterpret_cast<const std::uint8_t*>(&value), sizeof value};
}

}  // namespace

MirrorWriter::MirrorWriter(const std::string& address) : socket_(mirror_socket()) {
  sockaddr_un place{AF_UNIX, {}};
  const std::size_t size = address.copy(place.sun_path + 1, sizeof place.sun_path - 1);
  checked(connect(socket_.get(), reinterpret_cast<const sockaddr*>(&place),
                  static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + 1 + size)),
          "reach the capture");
  const int room = 8 << 20;
  setsockopt(socket_.get(), SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof room);
}

bool MirrorWriter::write(FrameDirection direction, std::span<const ByteView> frames) {
  const auto append = [&](ByteView bytes) {
    message_.insert(message_.end(), bytes.begin(), bytes.end());
  };
  std::uint32_t count = 0;
  for (const ByteView& frame : frames) {
    if (count++ == 0) {
      message_.clear();
      append(raw_bytes_of(
          MirrorHeader{std::chrono::system_clock::now().time_since_epoch(), missed_, direction}));
    }
    append(raw_bytes_of(static_cast<std::uint32_t>(frame.size())));
    append(frame);
    const bool is_complete = message_.size() >= full_message || &frame == &frames.back();
    if (is_complete && !send(std::exchange(count, 0))) return false;
  }
  return true;
}

bool MirrorWriter::send(std::uint32_t frames) {
  const bool is_sent = ::send(socket_.get(), message_.data(), message_.size(), MSG_NOSIGNAL) >= 0;
  missed_ = is_sent ? 0 : missed_ + frames;
  return is_sent || errno == EAGAIN;
}

MirrorReader::MirrorReader() : socket_(mirror_socket()), message_(longest_message) {
  // An address of no length has the kernel choose one.
  sockaddr_un place{AF_UNIX, {}};
  socklen_t size = sizeof place;
  checked(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&place), sizeof place.sun_family),
          "listen for frames");
  checked(getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&place), &size),
          "listen for frames");
  address_ = place.sun_path + 1;
}

void MirrorReader::take_waiting(const Take& take) {
  for (int messages = 0; messages < 1024; ++messages) {
    const ssize_t size = recv(socket_.get(), message_.data(), message_.size(), 0);
    MirrorHeader header{};
    if (size < ssize_t{sizeof header}) return;
    ByteReader in(ByteView(message_).first(static_cast<std::size_t>(size)));
    std::memcpy(&header, in.take(sizeof header).data(), sizeof header);
    missed_ += header.missed_before;
    for (std::uint32_t length = 0; in.remaining() > sizeof length;) {
      std::memcpy(&length, in.take(sizeof length).data(), sizeof length);
      take(header.since_epoch, header.direction, in.take(length));
    }
  }
}

}  // namespace vnet
