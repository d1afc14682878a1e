#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/address.hpp"

/// Reads what BIRD, nft and iptables print. What cannot be read is left out.
namespace vnet {

/// On BIRD's control socket, the last line of a reply has a space after its code.
bool is_whole_bird_reply(std::string_view text);
/// From the replies to `show protocols` and `show route primary`: "ospf", "bgp" and so on.
std::map<Prefix, std::string> bird_route_protocols(std::string_view protocols,
                                                   std::string_view routes);

/// From `nft --handle list chain`.
std::optional<std::string> nft_rule_text(std::string_view listing, std::uint64_t handle);

/// A rule, or the policy of a built-in chain.
struct IptablesLine {
  std::string table;
  std::string chain;
  std::string text;    ///< As `iptables -S` prints it.
  std::string target;  ///< Such as "DROP".
  std::uint64_t packets = 0;

  bool is_policy() const { return text.starts_with("-P"); }
};

/// From `iptables-save --counters`.
std::vector<IptablesLine> parse_iptables_save(std::string_view listing);

}  // namespace vnet
