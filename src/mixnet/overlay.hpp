#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ip/ip_layer.hpp"
#include "mixnet/election_timer.hpp"
#include "mixnet/router.hpp"

namespace vnet::mixnet {

/// Carries a router's ports over IP, one packet per datagram: a port for each link, and one for
/// each distant neighbour.
class Overlay {
 public:
  struct Port {
    std::optional<InterfaceId> interface;  ///< Empty for a distant neighbour.
    Ipv4Address peer;                      ///< On a link, valid while the neighbour is heard.
    Ipv4Address local;                     ///< The address by which a distant neighbour knows us.
    bool is_addressed = false;  ///< The neighbour's last packet was for us, and no broadcast.
  };

  Overlay(const Config& config, IpLayer& ip, Router::User deliver, Journal& journal,
          Random& random);
  Overlay(const Overlay&) = delete;
  Overlay& operator=(const Overlay&) = delete;

  void handle_interfaces_changed(TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const { return std::min(router_.next_deadline(), silent_until_); }

  /// Forgets the tree and stays silent until `start`, so that all nodes can begin an election at
  /// once.
  void hold_election(TimePoint start, TimePoint now);
  const std::optional<ElectionTimer>& election() const { return election_; }

  Router& router() { return router_; }
  const Router& router() const { return router_; }
  const Port& port(PortId id) const { return ports_[id]; }

 private:
  void send(PortId id, ByteView packet, StpMarking mark, TimePoint now);
  OrDrop<> receive(const Datagram& datagram, TimePoint now);
  std::optional<PortId> port_for(const Datagram& datagram) const;
  PortId add_port(const Port& port, std::uint16_t cost);

  IpLayer& ip_;
  Journal& journal_;
  Router router_;
  std::vector<Port> ports_;
  std::map<InterfaceId, PortId> link_ports_;
  std::map<Ipv4Address, PortId> distant_ports_;
  TimePoint silent_until_ = never;
  std::optional<ElectionTimer> election_;
  RateLimit conflict_warnings_{10s, 1};
};

}  // namespace vnet::mixnet
