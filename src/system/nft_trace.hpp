#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/address.hpp"
#include "base/bytes.hpp"

namespace vnet {

namespace mnl {
class Socket;
}

/// Where a packet is in the kernel: about to meet the chains of a netfilter hook, or past them all.
enum class TracePoint : std::uint8_t {
  ingress,
  prerouting,
  past_prerouting,
  input,
  past_input,
  forward,
  past_forward,
  output,
  past_output,
  postrouting,
  past_postrouting,
  egress,
};

struct NftRuleId {
  int family = 0;
  std::string table;
  std::string chain;
  std::uint64_t handle = 0;  ///< 0 for the chain's policy.
  std::string base_chain;    ///< Where the packet entered the table.

  auto operator<=>(const NftRuleId&) const = default;
};

/// A packet has come to a point, or else somebody's rule has accepted or dropped it.
struct TraceEvent {
  std::optional<TracePoint> point;
  NftRuleId rule;
  bool is_dropped = false;
  Bytes packet;  ///< Its start, from the IP header on.
  std::optional<MacAddress> destination_mac;
  int in = 0;
  int out = 0;
  std::uint32_t mark = 0;
};

/// Has nftables trace marked packets through the current namespace, as `nft monitor trace` shows.
///
/// Its tables belong to its netlink socket, so the kernel removes them when the process ends, even
/// by SIGKILL.
class NftTrace {
 public:
  /// A packet is marked if one of these words after its IP header matches the token.
  static constexpr std::size_t first_token_offset = 4;
  static constexpr std::size_t second_token_offset = 8;
  static constexpr std::uint32_t token_mask = 0xffffff00;
  /// How the names of vnet's own tables start.
  static constexpr std::string_view own_tables = "vnet-";

  /// With `holds_back`, a marked packet is dropped just before a socket would get it.
  NftTrace(std::uint32_t token, const std::vector<std::string>& devices, bool holds_back);
  ~NftTrace();

  /// Readable when there are events.
  int descriptor() const;
  /// Those that have come, in order. They include those of packets that others trace.
  std::vector<TraceEvent> read();
  bool has_missed_events() const { return has_missed_events_; }
  /// Removes the tables now.
  void stop();

 private:
  std::string table_;
  std::unique_ptr<mnl::Socket> owner_;
  std::unique_ptr<mnl::Socket> events_;
  /// By the kernel's id of a packet. Only the first event in each base chain shows the packet.
  std::map<std::uint32_t, TraceEvent> latest_;
  bool has_missed_events_ = false;
};

struct NftRule {
  NftRuleId id;
  bool is_random = false;  ///< It draws a number, counts packets in turn, or hashes.
};

/// Those of the current namespace, in order, without vnet's own.
std::vector<NftRule> read_nft_rules();
/// As `nft` names it.
std::string_view nft_family_name(int family);

}  // namespace vnet
