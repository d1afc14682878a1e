#include "capture/live_wiretap.hpp"

#include <algorithm>
#include <list>
#include <optional>

#include "io/watchers.hpp"

namespace vnet {
namespace {

/// The kernel allocates a ring at once, so the ends of a large lab get small ones.
std::size_t buffer_size_for(std::size_t ends) {
  constexpr std::size_t in_all = std::size_t{256} << 20;
  constexpr std::size_t least = std::size_t{2} << 20;
  return std::clamp(in_all / std::max<std::size_t>(ends, 1), least, Capture::Options{}.buffer_size);
}

class LiveWiretap final : public Wiretap {
 public:
  LiveWiretap(EventLoop& loop, std::vector<TappedEnd> ends, Listener listener)
      : loop_(loop), listener_(std::move(listener)), retry_(loop, [this] { open_missing(); }) {
    for (TappedEnd& end : ends) sources_.emplace_back(std::move(end));
    open_missing();
  }

  std::uint64_t catch_up() override {
    std::uint64_t missed = 0;
    for (Source& source : sources_) {
      if (!source.capture) continue;
      read(source);
      missed += source.capture->missed();
    }
    return missed;
  }

 private:
  struct Source {
    explicit Source(TappedEnd tapped) : end(std::move(tapped)) {}

    TappedEnd end;
    std::unique_ptr<Capture> capture;
    std::optional<ReadWatcher> watcher;
  };

  /// libpcap cannot open a device that is switched off, so that one is tried again.
  void open_missing() {
    const Capture::Options options{.is_outgoing_only = true,
                                   .buffer_size = buffer_size_for(sources_.size())};
    for (Source& source : sources_) {
      if (source.capture) continue;
      try {
        source.capture =
            source.end.space.inside([&] { return capture_at(loop_, source.end.point, options); });
        source.watcher.emplace(loop_, source.capture->descriptor(),
                               [this, &source] { read(source); });
      } catch (const DeviceIsDown&) {
        retry_.expire_by(EventLoop::now() + 100ms);
      }
    }
  }

  void read(Source& source) {
    source.capture->take_waiting([&](Duration time, ByteView frame) {
      listener_({source.end.link, source.end.node, time, frame});
    });
  }

  EventLoop& loop_;
  Listener listener_;
  std::list<Source> sources_;
  DeadlineTimer retry_;
};

}  // namespace

std::unique_ptr<Wiretap> open_live_wiretap(EventLoop& loop, std::vector<TappedEnd> ends,
                                           Wiretap::Listener listener) {
  return std::make_unique<LiveWiretap>(loop, std::move(ends), std::move(listener));
}

}  // namespace vnet
