#pragma once

#include <cstdint>
#include <map>
#include <span>

#include "rip/brown_packet.hpp"
#include "rip/speaker.hpp"

namespace vnet::rip {

inline constexpr std::uint8_t brown_protocol = 200;

/// The dialect of the virtual-IP course. A router's own networks cost 0, and packets go to each of
/// a link's peers, or are broadcast where none is configured.
class BrownSpeaker final : public Speaker {
 public:
  BrownSpeaker(const Config& config, IpLayer& ip, Journal& journal, Random& random);

 private:
  void request_table(const RipInterface& from, std::optional<Ipv4Address> router,
                     TimePoint now) override;
  void advertise(const RipInterface& from, std::span<const Advertisement> routes,
                 TimePoint now) override;
  std::vector<Ipv4Address> listeners_at(const RipInterface& link) const;
  void transmit(const RipInterface& from, Ipv4Address to, const BrownPacket& packet, TimePoint now);
  void respond(const RipInterface& from, Ipv4Address to, std::span<const Advertisement> routes,
               TimePoint now);
  OrDrop<> receive(const Datagram& datagram, TimePoint now);
  OrDrop<> answer(const Peer& requester, TimePoint now);

  std::map<InterfaceId, RateLimit> request_limits_;
};

}  // namespace vnet::rip
