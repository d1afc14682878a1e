#include <cstdlib>
#include <list>

#include "io/watchers.hpp"
#include "lab/node_capture.hpp"
#include "system/privilege.hpp"

namespace vnet {
namespace {

/// A capture of what leaves each end of each link.
class LiveWiretap final : public Wiretap {
 public:
  LiveWiretap(RunningLab& lab, EventLoop& loop, Listener listener)
      : lab_(lab),
        loop_(loop),
        listener_(std::move(listener)),
        retry_(loop, [this] { open_missing(); }) {
    const Topology& topology = lab.topology();
    for (std::size_t link = 0; link < topology.links.size(); ++link) {
      for (const Topology::End& end : topology.links[link].ends)
        places_.emplace_back(link, end, lab.namespace_of(topology.nodes[end.node]));
    }
    open_missing();
  }

  std::uint64_t catch_up() override {
    std::uint64_t missed = 0;
    for (Place& place : places_) {
      if (!place.capture) continue;
      read(place);
      missed += place.capture->missed();
    }
    return missed;
  }

 private:
  struct Place {
    Place(std::size_t on, const Topology::End& at, NetNamespace inside)
        : link(on), end(at), space(std::move(inside)) {}

    std::size_t link;
    const Topology::End& end;
    NetNamespace space;
    std::unique_ptr<Capture> capture;
    std::optional<ReadWatcher> reading;
  };

  /// libpcap cannot open a device that is switched off, so that one is tried again.
  void open_missing() {
    for (Place& place : places_) {
      if (place.capture) continue;
      try {
        place.capture = place.space.inside([&] {
          return capture_at(loop_, lab_, place.end,
                            {.is_outgoing_only = true, .buffer_size = std::size_t{2} << 20});
        });
        place.reading.emplace(loop_, place.capture->descriptor(), [this, &place] { read(place); });
      } catch (const DeviceIsDown&) {
        retry_.expire_by(EventLoop::now() + 100ms);
      }
    }
  }

  void read(Place& place) {
    place.capture->take_waiting([&](Duration time, ByteView frame) {
      listener_({place.link, place.end.node, time, frame});
    });
  }

  RunningLab& lab_;
  EventLoop& loop_;
  Listener listener_;
  std::list<Place> places_;
  DeadlineTimer retry_;
};

}  // namespace

std::unique_ptr<Wiretap> RunningLab::tap(Wiretap::Listener listener) {
  if (!topology().is_all_here()) throw Error("capturing every link needs a lab on one machine");
  if (!can_build_networks()) {
    setenv("VNET_RUNTIME_DIR", directory_.runtime().c_str(), 1);  // which would differ for root
    enter(topology().nodes.front());
  }
  allow_many_descriptors();
  return std::make_unique<LiveWiretap>(*this, loop_, std::move(listener));
}

}  // namespace vnet
