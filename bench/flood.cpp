// Sends one frame as fast as a core can, with the IPv4 destinations of a file in turn if one is
// given. Usage: flood DEVICE FRAME_IN_HEX SECONDS [FILE_OF_32_BIT_ADDRESSES]
#include <array>
#include <cstdio>

#include <fcntl.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>

#include "base/text.hpp"
#include "base/time.hpp"
#include "ip/ipv4_header.hpp"
#include "link/ethernet.hpp"
#include "system/files.hpp"

namespace {

using namespace vnet;

void flood(const std::string& device, const Bytes& frame, Duration time, ByteView destinations) {
  const Descriptor socket(checked(::socket(AF_PACKET, SOCK_RAW, 0), "open a packet socket"));
  const sockaddr_ll place{.sll_family = AF_PACKET,
                          .sll_ifindex = static_cast<int>(if_nametoindex(device.c_str()))};
  checked(bind(socket.get(), reinterpret_cast<const sockaddr*>(&place), sizeof place), "bind to {}",
          device);
  const int yes = 1;
  setsockopt(socket.get(), SOL_PACKET, PACKET_QDISC_BYPASS, &yes, sizeof yes);

  constexpr std::size_t batch = 64;
  std::vector<Bytes> frames(batch, frame);
  std::array<iovec, batch> pieces{};
  std::array<mmsghdr, batch> messages{};
  for (std::size_t index = 0; index < batch; ++index) {
    pieces.at(index) = {frames[index].data(), frame.size()};
    messages.at(index).msg_hdr = {.msg_iov = &pieces.at(index), .msg_iovlen = 1};
  }
  std::size_t next = 0;
  const auto end = std::chrono::steady_clock::now() + time;
  do {
    for (std::size_t index = 0; index < batch && !destinations.empty();
         ++index, next = (next + 4) % destinations.size()) {
      const MutableBytes packet = payload_of(MutableBytes(frames[index]));
      store_be32(packet, 16, load_be32(destinations, next));
      store_be16(packet, 10, 0);
      fill_in_zero_checksum(packet);
    }
    sendmmsg(socket.get(), messages.data(), batch, 0);
  } while (std::chrono::steady_clock::now() < end);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 4 && argc != 5) throw Error("usage: flood DEVICE FRAME_IN_HEX SECONDS [FILE]");
    const std::string destinations = argc == 5 ? read_rest(open_file(argv[4], O_RDONLY).get()) : "";
    const auto frame = from_hex(argv[2]);
    if (!frame) throw Error("the frame is not in hex");
    flood(argv[1], *frame, std::chrono::seconds(std::stoul(argv[3])), bytes_of(destinations));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "flood: %s\n", error.what());
    return 1;
  }
}
