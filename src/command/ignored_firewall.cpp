#include "command/ignored_firewall.hpp"

#include "base/text.hpp"
#include "control/edit_messages.hpp"

namespace vnet {

std::optional<std::string> ignored_firewall(NodeAccess& nodes, const std::string& name) {
  try {
    const KernelEditsReply reply = nodes.ask(name, KernelEditsRequest{});
    if (reply.firewall_tables.empty()) return std::nullopt;
    return fmt::format("{} is a vnet node, so the rules in its {} apply only to its own programs",
                       name, join(reply.firewall_tables, " and "));
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace vnet
