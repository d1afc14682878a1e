#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <span>

#include "base/rate_limit.hpp"
#include "rip/authenticator.hpp"
#include "rip/speaker.hpp"
#include "rip/v2_packet.hpp"

namespace vnet::rip {

inline constexpr std::uint16_t v2_port = 520;
inline constexpr Ipv4Address v2_group{224, 0, 0, 9};

/// RIP version 2 over UDP (RFC 2453).
class V2Speaker final : public Speaker {
 public:
  V2Speaker(const Config& config, IpLayer& ip, Udp& udp, Journal& journal, Random& random);

  void handle_timeout(TimePoint now) override;
  TimePoint next_deadline() const override;

 private:
  void request_table(const RipInterface& from, std::optional<Ipv4Address> router,
                     TimePoint now) override;
  void advertise(const RipInterface& from, std::span<const Advertisement> routes,
                 TimePoint now) override;

  OrDrop<> receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now);
  OrDrop<V2Packet> open(ByteView message, const Peer& sender, TimePoint now);
  OrDrop<> answer(const V2Packet& request, const Datagram& datagram, std::uint16_t port,
                  TimePoint now);
  std::vector<V2Entry> whole_table_for(const Peer& requester) const;
  void respond(InterfaceId link, const SendParameters& parameters, std::uint16_t port,
               std::span<const V2Entry> entries, TimePoint now);
  void transmit(InterfaceId link, SendParameters parameters, std::uint16_t port,
                const V2Packet& packet, TimePoint now);

  std::optional<Authenticator> authenticator_;
  std::map<InterfaceId, RateLimit> request_limits_;
  /// Routers whose answer is not written until ARP has found them. One that waited in ARP's queue
  /// could be overtaken by newer updates, and would then undo them.
  std::set<Peer> awaiting_arp_;
  RateLimit authentication_warnings_{10s, 3};
};

}  // namespace vnet::rip
