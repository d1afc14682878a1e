#include "view/server/view_feed.hpp"

#include <algorithm>
#include <utility>

namespace vnet {

std::shared_ptr<ViewFeed::Subscriber> ViewFeed::subscribe() {
  auto subscriber = std::make_shared<Subscriber>();
  const std::lock_guard lock(mutex_);
  subscribers_.push_back(subscriber);
  return subscriber;
}

std::optional<std::string> ViewFeed::read(Subscriber& subscriber, Duration timeout) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, timeout, [&] { return is_closed_ || !subscriber.unread.empty(); });
  if (is_closed_) return std::nullopt;
  return std::exchange(subscriber.unread, {});
}

std::vector<std::shared_ptr<ViewFeed::Subscriber>> ViewFeed::live_subscribers() {
  std::vector<std::shared_ptr<Subscriber>> all;
  subscribers_.remove_if([](const auto& weak) { return weak.expired(); });
  for (const auto& weak : subscribers_) {
    if (auto subscriber = weak.lock()) all.push_back(std::move(subscriber));
  }
  return all;
}

bool ViewFeed::has_subscribers() {
  const std::lock_guard lock(mutex_);
  return !live_subscribers().empty();
}

bool ViewFeed::is_snapshot_wanted() {
  const std::lock_guard lock(mutex_);
  return std::ranges::any_of(live_subscribers(), &Subscriber::needs_snapshot);
}

void ViewFeed::publish_snapshot(const std::string& line, bool is_for_all) {
  const std::lock_guard lock(mutex_);
  for (const auto& subscriber : live_subscribers()) {
    if (std::exchange(subscriber->needs_snapshot, false) || is_for_all)
      subscriber->unread = line + '\n';
  }
  changed_.notify_all();
}

void ViewFeed::publish(const std::string& line) {
  constexpr std::size_t max_unread = std::size_t{32} << 20;
  const std::lock_guard lock(mutex_);
  for (const auto& subscriber : live_subscribers()) {
    if (subscriber->unread.size() > max_unread) *subscriber = {};
    if (!subscriber->needs_snapshot) subscriber->unread += line + '\n';
  }
  changed_.notify_all();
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
