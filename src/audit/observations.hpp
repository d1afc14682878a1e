#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "ip/reassembly.hpp"
#include "mixnet/packet.hpp"

namespace vnet::audit {

/// A DATA, PING or ONION packet on its way from one mixnet node to the next.
struct Observation {
  static constexpr std::size_t start_size = 16;

  Duration time{};
  mixnet::Address from{};
  mixnet::Address to{};
  std::optional<mixnet::Address> stated_destination;
  /// Samples of its bytes after the headers.
  std::vector<std::uint64_t> samples;
  /// The first of those bytes.
  Bytes start;
};

/// Picks the mixnet's packets out of a capture. It learns who has which IP address from the STP
/// packets there.
class ObservationLog {
 public:
  static constexpr std::size_t capacity = 500'000;

  void add(std::size_t link, Duration time, ByteView frame);
  bool is_full() const { return crossings_.size() == capacity; }
  /// The size of the packets on all links, with their Ethernet and IP headers.
  std::uint64_t bytes() const { return bytes_; }
  /// In order of time.
  std::vector<Observation> observations() const;

 private:
  struct Crossing {
    Ipv4Address from;
    Ipv4Address to;
    std::uint16_t identification;
    Observation observation;
  };

  void add_datagram(Duration time, ByteView datagram);

  Journal ignored_drops_;
  std::map<std::size_t, Reassembler> reassemblers_;
  std::map<Ipv4Address, mixnet::Address> owners_;
  std::vector<Crossing> crossings_;
  std::uint64_t bytes_ = 0;
};

}  // namespace vnet::audit
