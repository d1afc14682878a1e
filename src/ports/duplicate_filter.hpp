#pragma once

#include <set>

#include "ports/port.hpp"

namespace vnet {

/// The filters of a device's receive queues change one by one, so for a moment two queues get the
/// same frames. Read late, the second copy of a packet would undo what later ones have said. This
/// removes the second copies while each queue in turn is emptied.
class DuplicateFilter {
 public:
  /// Removes the frames that an earlier queue has given. A sender's repeats within a queue stay.
  void apply(FrameBatch& batch) {
    batch.remove_if([this](ByteView frame) {
      Bytes copy(frame.begin(), frame.end());
      if (const auto first = from_earlier_queues_.find(copy); first != from_earlier_queues_.end()) {
        from_earlier_queues_.erase(first);
        return true;
      }
      from_this_queue_.insert(std::move(copy));
      return false;
    });
  }
  void start_next_queue() { from_earlier_queues_.merge(from_this_queue_); }

 private:
  std::multiset<Bytes> from_earlier_queues_;
  std::multiset<Bytes> from_this_queue_;
};

}  // namespace vnet
