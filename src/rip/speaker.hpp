#pragma once

#include <deque>
#include <map>
#include <memory>

#include "ip/udp.hpp"
#include "rip/engine.hpp"

namespace vnet::rip {

/// The engine with one dialect's packets, which it sends at a pace that a peer's socket can take.
class Speaker : public RoutingProtocol, protected Transport {
 public:
  static constexpr int burst = 48;
  static constexpr Duration packet_gap = 200us;
  /// For each interface. It holds three of the largest tables.
  static constexpr std::size_t max_backlog = 32'768;

  static std::unique_ptr<Speaker> create(const Config& config, IpLayer& ip, Udp& udp,
                                         Journal& journal, Random& random);

  Engine& engine() { return engine_; }
  void handle_interfaces_changed(TimePoint now) override;
  void handle_static_routes_changed(TimePoint now) override { handle_interfaces_changed(now); }
  void set_link_rate(InterfaceId interface, std::uint64_t rate) override {
    engine_.set_link_rate(interface, rate);
  }
  void handle_timeout(TimePoint now) override;
  TimePoint next_deadline() const override;
  void shut_down(TimePoint now) override;
  void redistribute(const Prefix& prefix, const Route* route, TimePoint now) override {
    engine_.redistribute(prefix, route, now);
  }
  void set_liveness(Liveness liveness) override;
  void handle_neighbor_down(const Peer& peer, TimePoint now) override {
    engine_.handle_neighbor_down(peer, now);
  }
  void handle_neighbor_up(const Peer& peer, TimePoint now) override {
    engine_.handle_neighbor_up(peer, now);
  }
  void handle_neighbor_admin_down(const Peer& peer, TimePoint now) override {
    engine_.handle_neighbor_admin_down(peer, now);
  }
  Duration hold_time() const override { return engine_.config().timeout; }
  void set_grace(Duration grace) override { engine_.set_grace(grace); }
  std::uint16_t port() const override;
  bool is_converged() const override { return engine_.is_converged() && next_release_ == never; }

 protected:
  Speaker(const Config& config, const Policy& policy, IpLayer& ip, Journal& journal,
          Random& random);

  /// `pace` is the interface whose queue it waits in.
  void send(InterfaceId pace, const SendParameters& parameters, Bytes payload, TimePoint now);
  std::size_t backlog(InterfaceId interface) const;

  IpLayer& ip_;
  Journal& journal_;
  Engine engine_;

 private:
  struct Queue {
    RateLimit pace{packet_gap, burst};
    std::deque<std::pair<SendParameters, Bytes>> packets;
  };

  std::map<InterfaceId, Queue> queues_;
  TimePoint next_release_ = never;
  bool is_shutting_down_ = false;
};

/// Empty for v2, which is carried in UDP.
std::optional<std::uint8_t> ip_protocol_of(Dialect dialect);

}  // namespace vnet::rip
