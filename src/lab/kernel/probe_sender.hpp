#pragma once

#include <cstdint>
#include <vector>

#include "base/flow.hpp"
#include "system/posix.hpp"

namespace vnet {

/// Sends marked probes from the current namespace, the way that a program's packets would go.
class ProbeSender {
 public:
  /// Whose packet a probe stands for. An unbound client leaves its address to the kernel.
  enum class Role : std::uint8_t { client, unbound_client, server };

  /// Gives the flow a source port, which no program gets while this object lives, and a source
  /// address if it has none.
  Flow open(Flow flow);
  /// False if the kernel refuses it.
  static bool send(const Flow& flow, std::uint32_t mark, Role role);

 private:
  std::vector<Descriptor> reserved_ports_;
};

}  // namespace vnet
