#pragma once

#include <map>
#include <string>
#include <vector>

#include "lab/supervisor_messages.hpp"

/// The requests that `vnet remote` serves at the far end of ssh. It serves `StartNodeRequest` too,
/// and replies once the node answers.
namespace vnet {

/// `RemoteMachine` adds this to every request.
struct PartitionIdentity {
  std::string lab;
  std::string owner;

  void arguments(ArgumentCodec& argument) {
    argument.text("lab", lab);
    argument.text("owner", owner);
  }
};

struct StartPartitionRequest {
  static constexpr std::string_view action = "up";
  using Reply = Done;

  std::string version;
  std::string file;
  std::string machine;
  std::string topology;  ///< In JSON, which is read only if the version is the same.
  std::map<std::string, std::string> keys;

  void arguments(ArgumentCodec& argument) {
    argument.text("version", version);
    argument.text("file", file);
    argument.text("machine", machine);
    argument.text("topology", topology);
    argument.json("keys", keys);
  }
};

struct EndPartitionRequest {
  static constexpr std::string_view action = "down";
  using Reply = Done;
};

struct NodeLogRequest : AboutNode {
  static constexpr std::string_view action = "log";
  using Reply = std::vector<std::string>;
};

// The next two carry another request as its line, and get its responses as they are.

struct RelayToSupervisorRequest {
  /// The first release's word for the supervisor. It stays, since other releases send and expect
  /// it.
  static constexpr std::string_view action = "keeper";
  using Reply = JsonText;

  std::string line;

  void arguments(ArgumentCodec& argument) { argument.text("request", line); }
};

struct RelayToNodeRequest {
  static constexpr std::string_view action = "node";
  using Event = JsonText;
  using Reply = JsonText;

  std::string node;
  std::string line;

  void arguments(ArgumentCodec& argument) {
    argument.text("node", node);
    argument.text("request", line);
  }
};

}  // namespace vnet
