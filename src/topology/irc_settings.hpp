#pragma once

#include <array>
#include <string_view>

namespace vnet {

/// How a node of a lab runs srouted and sircd.
struct IrcSettings {
  bool has_flood_control = false;
  bool is_standard = false;
  bool syncs = false;
};

/// A key of a lab file's table `irc`, and the flag that it stands for.
struct IrcSwitch {
  std::string_view key;
  std::string_view flag;
  std::string_view program;
  bool IrcSettings::* member;
  std::string_view help;
};

inline constexpr auto irc_switches = std::to_array<IrcSwitch>({
    {"flood_control", "--flood-control", "sircd", &IrcSettings::has_flood_control,
     "Slow down clients that send too much"},
    {"standard", "--standard", "sircd", &IrcSettings::is_standard,
     "Speak ordinary IRC, as real clients expect"},
    {"sync", "--sync", "srouted", &IrcSettings::syncs,
     "Send hellos and changes instead of whole LSAs"},
});

}  // namespace vnet
