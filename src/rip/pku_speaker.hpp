#pragma once

#include <cstdint>
#include <set>
#include <span>

#include "rip/speaker.hpp"

namespace vnet::rip {

inline constexpr std::uint8_t pku_protocol = 254;

/// The dialect of the PKU course's stack: bare records of address, mask and hops, sent to the other
/// end of each link. It has no requests.
class PkuSpeaker final : public Speaker {
 public:
  PkuSpeaker(const Config& config, IpLayer& ip, Journal& journal, Random& random);

 private:
  void request_table(const RipInterface& from, std::optional<Ipv4Address> router,
                     TimePoint now) override;
  void advertise(const RipInterface& from, std::span<const Advertisement> routes,
                 TimePoint now) override;
  OrDrop<> receive(const Datagram& datagram, TimePoint now);

  /// Where a link has come up and nobody has been heard since.
  std::set<InterfaceId> unheard_;
};

}  // namespace vnet::rip
