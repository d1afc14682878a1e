#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "control/request.hpp"

namespace vnet {

struct KernelEditsReply {
  std::uint64_t warning_count = 0;    ///< Since the node started.
  std::vector<std::string> warnings;  ///< The latest of those after `known_warnings`.
  /// The firewall tables that have rules, as in "nftables table ip filter". The node honours none.
  std::vector<std::string> firewall_tables;

  void fields(auto& field) {
    field("warning_count", warning_count);
    field("warnings", warnings);
    field("firewall_tables", firewall_tables);
  }
};

/// Has a live vnet node catch up with what programs have changed in its kernel, and say what of
/// that it cannot honour.
struct KernelEditsRequest {
  static constexpr std::string_view action = "kernel-edits";
  using Reply = KernelEditsReply;

  std::optional<std::uint64_t> known_warnings;  ///< Without it, none are returned.
  /// Somebody may type `ip route`, so from now on the kernel is to list the learned routes too.
  bool has_user = false;

  void arguments(ArgumentCodec& argument) {
    argument.number("known", known_warnings);
    argument.flag("user", has_user);
  }
};

}  // namespace vnet
