#include "system/offloads.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>
#include <vector>

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "system/posix.hpp"

namespace vnet {
namespace {

/// ethtool's requests are 32-bit words: the command, a fixed part, and an array.
using EthtoolWords = std::vector<std::uint32_t>;

int ask_ethtool(const std::string& device, EthtoolWords& words) {
  const Descriptor any_socket(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  ifreq request{};
  device.copy(request.ifr_name, IFNAMSIZ - 1);
  request.ifr_data = reinterpret_cast<char*>(words.data());
  return ioctl(any_socket.get(), SIOCETHTOOL, &request);
}

/// By their bits, which differ from kernel to kernel.
std::vector<std::string> feature_names(const std::string& device) {
  // The sets are asked for by a mask of 64 bits.
  const std::uint64_t mask = std::uint64_t{1} << ETH_SS_FEATURES;
  EthtoolWords sizes{ETHTOOL_GSSET_INFO, 0, 0, 0, 0};
  std::memcpy(&sizes[2], &mask, sizeof mask);
  checked(ask_ethtool(device, sizes), "count the offloads of {}", device);
  const std::uint32_t count = sizes.back();

  constexpr std::size_t words_per_name = ETH_GSTRING_LEN / sizeof(std::uint32_t);
  EthtoolWords strings{ETHTOOL_GSTRINGS, ETH_SS_FEATURES, count};
  const std::size_t first = strings.size();
  strings.resize(first + count * words_per_name);
  checked(ask_ethtool(device, strings), "list the offloads of {}", device);
  std::vector<std::string> names;
  for (std::size_t at = first; at < strings.size(); at += words_per_name) {
    const auto* name = reinterpret_cast<const char*>(&strings[at]);
    names.emplace_back(name, strnlen(name, ETH_GSTRING_LEN));
  }
  return names;
}

bool is_beyond_packet_sockets(std::string_view feature) {
  constexpr std::array<std::string_view, 4> described{"tx-generic-segmentation",
                                                      "tx-tcp-segmentation", "tx-tcp6-segmentation",
                                                      "tx-tcp-ecn-segmentation"};
  if (feature.ends_with("-segmentation")) return std::ranges::count(described, feature) == 0;
  return feature == "tx-gso-list" || feature == "tx-checksum-sctp";
}

}  // namespace

void disable_offloads(const std::string& device) {
  for (const int command : {ETHTOOL_STXCSUM, ETHTOOL_STSO, ETHTOOL_SGSO, ETHTOOL_SGRO}) {
    EthtoolWords off{static_cast<std::uint32_t>(command), 0};
    checked(ask_ethtool(device, off), "turn off offloads on {}", device);
  }
}

void keep_only_tcp_offloads(const std::string& device) {
  constexpr std::size_t block_bits = 32;
  const std::vector<std::string> names = feature_names(device);
  const auto blocks = static_cast<std::uint32_t>((names.size() + block_bits - 1) / block_bits);
  // Each block is the bits to change, and then their values.
  EthtoolWords change{ETHTOOL_SFEATURES, blocks};
  const std::size_t first = change.size();
  change.resize(first + std::size_t{2} * blocks);
  for (std::size_t bit = 0; bit < names.size(); ++bit) {
    if (is_beyond_packet_sockets(names[bit]))
      change[first + 2 * (bit / block_bits)] |= 1U << bit % block_bits;
  }
  checked(ask_ethtool(device, change), "choose the offloads of {}", device);
}

bool lacks_tcp_offloads(const std::string& device) {
  return std::ranges::all_of(std::array<std::uint32_t, 2>{ETHTOOL_GTSO, ETHTOOL_GTXCSUM},
                             [&](std::uint32_t command) {
                               EthtoolWords value{command, 0};
                               return ask_ethtool(device, value) == 0 && value.back() == 0;
                             });
}

}  // namespace vnet
