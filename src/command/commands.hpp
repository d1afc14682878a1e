#pragma once

#include "command/command.hpp"

namespace vnet {

struct MixState;

void add_show_commands(CommandTable& table);
void add_ip_commands(CommandTable& table);
void add_route_commands(CommandTable& table);
void add_why_command(CommandTable& table);
void add_pingall_command(CommandTable& table);
void add_mix_commands(CommandTable& table);
/// What a mix holds and waits for.
std::string describe_mix(const MixState& mix);

/// The commands that talk to running nodes: all that a node's console offers.
inline CommandTable node_commands() {
  CommandTable table;
  add_show_commands(table);
  add_ip_commands(table);
  add_route_commands(table);
  add_why_command(table);
  add_pingall_command(table);
  add_mix_commands(table);
  return table;
}

/// The commands that break and mend a lab: `link`, `stop` and `start`.
void add_fault_commands(CommandTable& table);

/// Prints the decision that NODE takes on each packet, for `logs --packets`.
ExitStatus follow_packets(const Invocation& call);

/// Prints what NODE has logged so far.
ExitStatus print_log(const Invocation& call);
/// The name of NODE. Throws if it keeps no log.
std::string node_with_log(const Invocation& call);

}  // namespace vnet
