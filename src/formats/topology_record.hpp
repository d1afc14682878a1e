#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "base/arguments.hpp"
#include "control/fields.hpp"
#include "formats/link_report.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// A topology without its steps and warnings: what `vnet check --json` prints, a lab's record
/// holds, and another machine is sent.
struct TopologyRecord {
  struct Route {
    Prefix prefix;
    Ipv4Address gateway;

    void fields(auto& field) {
      field("prefix", prefix);
      field("gateway", gateway);
    }
  };

  struct Node {
    std::string name;
    std::string kind;
    bool is_caller = false;
    bool forwards = false;
    std::vector<Route> routes;
    Arguments::Values options;
    std::string daemon_config;
    std::optional<std::vector<std::string>> irc_flags;
    std::string program;
    std::optional<std::string> machine;
    Provisioning provisioning;
    std::optional<Position> position;

    void fields(auto& field) {
      field("name", name);
      field("kind", kind);
      field("caller", is_caller);
      field("forwards", forwards);
      field("routes", routes);
      field("options", options);
      field("config", daemon_config);
      field("irc", irc_flags);
      field("program", program);
      field("machine", machine);
      field.flatten(provisioning);
      field.if_set("position", position);
    }
  };

  struct End {
    std::string node;
    std::string device;
    std::optional<InterfaceAddress> address;
    std::optional<MacAddress> chosen_mac;

    void fields(auto& field) {
      field("node", node);
      field("device", device);
      field("address", address);
      field.if_set("mac", chosen_mac);
    }
  };

  struct Link {
    std::string subnet;
    std::vector<End> ends;
    std::size_t mtu = 0;
    ImpairmentText impairment;
    std::vector<OneWayText> one_way;
    bool is_hub = false;

    void fields(auto& field) {
      field("subnet", subnet);
      field("ends", ends);
      field("mtu", mtu);
      field.flatten(impairment);
      field.if_set("one_way", one_way);
      field.if_set("hub", is_hub);
    }
  };

  struct Machine {
    std::string name;
    Ipv4Address address;
    std::size_t mtu = 0;
    std::string ssh;
    std::string program;
    bool uses_sudo = false;

    void fields(auto& field) {
      field("name", name);
      field("address", address);
      field("mtu", mtu);
      field("ssh", ssh);
      field("vnet", program);
      field("sudo", uses_sudo);
    }
  };

  std::vector<Node> nodes;
  std::vector<Link> links;
  std::vector<Machine> machines;
  bool offload = false;

  static TopologyRecord of(const Topology& topology);
  /// Throws `Error`.
  Topology parse() const;

  void fields(auto& field) {
    field("nodes", nodes);
    field("links", links);
    field("machines", machines);
    field.if_set("offload", offload);
  }
};

std::string topology_to_json(const Topology& topology);
/// Throws `Error`.
Topology topology_from_json(std::string_view json);

}  // namespace vnet
