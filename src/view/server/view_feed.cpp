#include "view/server/view_feed.hpp"

#include <algorithm>
#include <utility>

#include <sys/eventfd.h>

namespace vnet {

ViewFeed::ViewFeed(std::size_t max_log_bytes)
    : max_log_bytes_(max_log_bytes),
      wake_(checked(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "make an event counter")) {}

void ViewFeed::wake_publisher() const { eventfd_write(wake_.get(), 1); }

std::shared_ptr<ViewFeed::Subscriber> ViewFeed::subscribe(std::optional<std::uint64_t> position) {
  auto subscriber = std::make_shared<Subscriber>(Subscriber{position});
  const std::lock_guard lock(mutex_);
  subscribers_.remove_if([](const auto& weak) { return weak.expired(); });
  subscribers_.push_back(subscriber);
  wake_publisher();
  return subscriber;
}

bool ViewFeed::needs_snapshot(const Subscriber& subscriber) const {
  const std::optional<std::uint64_t>& position = subscriber.position;
  return !subscriber.snapshot &&
         (!position || *position > last_id_ || *position < last_id_ - log_.size());
}

std::optional<std::string> ViewFeed::read(Subscriber& subscriber, Duration timeout) {
  std::unique_lock lock(mutex_);
  const bool has_news = changed_.wait_for(lock, timeout, [&] {
    if (!needs_snapshot(subscriber))
      return is_closed_ || subscriber.snapshot || subscriber.position != last_id_;
    if (std::exchange(subscriber.position, std::nullopt)) wake_publisher();
    return is_closed_;
  });
  if (is_closed_) return std::nullopt;
  if (!has_news) return "";
  if (const auto snapshot = std::exchange(subscriber.snapshot, nullptr)) {
    lock.unlock();
    return *snapshot;
  }
  constexpr std::size_t enough = std::size_t{1} << 20;
  std::string lines;
  std::uint64_t position = subscriber.position.value_or(last_id_);
  for (; position < last_id_ && lines.size() < enough; ++position)
    lines += log_[log_.size() - (last_id_ - position)];
  subscriber.position = position;
  return lines;
}

bool ViewFeed::is_up_to_date(const Subscriber& subscriber) {
  const std::lock_guard lock(mutex_);
  return !subscriber.snapshot && subscriber.position == last_id_;
}

std::size_t ViewFeed::subscriber_count() {
  const std::lock_guard lock(mutex_);
  subscribers_.remove_if([](const auto& weak) { return weak.expired(); });
  return subscribers_.size();
}

bool ViewFeed::is_snapshot_wanted() {
  eventfd_t ignored = 0;
  eventfd_read(wake_.get(), &ignored);
  const std::lock_guard lock(mutex_);
  // One that is stalled has not asked yet, and a snapshot for it would be made in vain.
  return std::ranges::any_of(subscribers_, [](const auto& weak) {
    const auto subscriber = weak.lock();
    return subscriber && !subscriber->position;
  });
}

std::uint64_t ViewFeed::last_id() {
  const std::lock_guard lock(mutex_);
  return last_id_;
}

void ViewFeed::publish_snapshot(std::string line) {
  const auto snapshot = std::make_shared<const std::string>(std::move(line) + '\n');
  const std::lock_guard lock(mutex_);
  for (const auto& weak : subscribers_) {
    const auto subscriber = weak.lock();
    if (subscriber && !subscriber->position) *subscriber = {last_id_, snapshot};
  }
  changed_.notify_all();
}

void ViewFeed::publish(std::string line) {
  const std::lock_guard lock(mutex_);
  log_bytes_ += log_.emplace_back(std::move(line) + '\n').size();
  ++last_id_;
  for (; log_bytes_ > max_log_bytes_; log_.pop_front()) log_bytes_ -= log_.front().size();
  changed_.notify_all();
}

std::uint64_t ViewFeed::restart() {
  const std::lock_guard lock(mutex_);
  log_.clear();
  log_bytes_ = 0;
  changed_.notify_all();
  return ++last_id_;
}

void ViewFeed::close() {
  const std::lock_guard lock(mutex_);
  is_closed_ = true;
  changed_.notify_all();
}

bool ViewFeed::is_closed() {
  const std::lock_guard lock(mutex_);
  return is_closed_;
}

}  // namespace vnet
