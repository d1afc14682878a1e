#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include "base/journal.hpp"
#include "base/random.hpp"
#include "link/impairment.hpp"
#include "link/interface.hpp"

namespace vnet {

/// Delays, loses and paces the frames of a node's ports, in place of the kernel's netem.
class ImpairedPorts {
 public:
  enum class Direction : std::uint8_t { in, out };
  using Release = std::function<void(InterfaceId, MutableBytes frame)>;

  /// A rate limit queues this long, or else one largest datagram in fragments.
  static constexpr Duration max_backlog = 100ms;
  static constexpr std::size_t min_backlog_bytes = std::size_t{72} << 10;
  /// All frames that a node is delaying.
  static constexpr std::size_t max_held_bytes = std::size_t{64} << 20;

  ImpairedPorts(Journal& journal, Random& random) : journal_(journal), random_(random) {}

  /// Frames that are under way keep their times, unless the port is cut.
  void set(InterfaceId interface, const PortImpairment& impairment);
  /// Loses the frames that are under way.
  void discard(InterfaceId interface, DropReason reason);

  bool impairs(InterfaceId interface) const { return ports_.contains(interface); }
  /// For a port that it `impairs`: loses the frame, or keeps a copy until its time.
  void take(InterfaceId interface, Direction direction, ByteView frame, TimePoint now);
  /// Hands over the frames whose time has come. They last until `forget_released`.
  void release(Direction direction, TimePoint now, const Release& release);
  void forget_released() { released_.clear(); }
  TimePoint next_deadline() const;

 private:
  /// One direction of a port, for one class of frames.
  struct TxQueue {
    TimePoint busy_until;
    TimePoint last_release;
  };
  struct ImpairedPort {
    PortImpairment impairment;
    std::array<TxQueue, 2> best_effort;
    std::array<TxQueue, 2> control;
  };
  struct Held {
    InterfaceId interface;
    Bytes frame;
  };

  OrDrop<TimePoint> schedule(ImpairedPort& port, Direction direction, ByteView frame,
                             TimePoint now);

  Journal& journal_;
  Random& random_;
  std::map<InterfaceId, ImpairedPort> ports_;
  std::array<std::multimap<TimePoint, Held>, 2> held_;  ///< By direction.
  std::size_t held_bytes_ = 0;
  std::vector<Bytes> released_;
};

}  // namespace vnet
