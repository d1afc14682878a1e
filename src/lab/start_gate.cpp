#include "lab/start_gate.hpp"

#include <algorithm>
#include <cerrno>

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

namespace vnet {
namespace {

Descriptor new_event_counter() {
  return Descriptor(checked(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "make the nodes' start gate"));
}

}  // namespace

StartGate::StartGate() : arrivals_(new_event_counter()), opening_(new_event_counter()) {}

std::size_t StartGate::count_arrivals() {
  if (eventfd_t more = 0; eventfd_read(arrivals_.get(), &more) == 0) arrived_ += more;
  return arrived_;
}

void StartGate::open() const { checked(eventfd_write(opening_.get(), 1), "let the nodes start"); }

void StartGate::close_other_descriptors() const {
  const auto low = static_cast<unsigned>(std::min(arrivals_.get(), opening_.get()));
  const auto high = static_cast<unsigned>(std::max(arrivals_.get(), opening_.get()));
  // Linux refuses a range that is empty, which is as good.
  close_range(STDERR_FILENO + 1, low - 1, 0);
  close_range(low + 1, high - 1, 0);
  close_range(high + 1, ~0U, 0);
}

/// Nobody reads the opening, so it stays readable for all, and for a node that starts later.
void StartGate::wait() {
  eventfd_write(arrivals_.get(), 1);
  pollfd opening{opening_.get(), POLLIN, 0};
  while (poll(&opening, 1, -1) < 0 && errno == EINTR) {
  }
  arrivals_ = {};
  opening_ = {};
}

}  // namespace vnet
