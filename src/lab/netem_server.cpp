#include "lab/netem_server.hpp"

#include "base/text.hpp"
#include "formats/link_report.hpp"
#include "topology/link_choice.hpp"

namespace vnet {
namespace {

std::size_t link_to_impair(const Topology& topology, std::size_t node, const std::string& device) {
  if (const auto link = link_at(topology, topology.nodes[node].name, device)) return *link;
  throw Error("vnet stands in for netem only on the lab's own devices, and not on {}",
              quote(device));
}

}  // namespace

NetemServer::NetemServer(EventLoop& loop, const Topology& topology, std::size_t node,
                         const std::filesystem::path& socket, ChangeLink change_link)
    : change_link_(std::move(change_link)), server_(loop, socket, *this) {
  on<NetemRequest>([this, &topology, node](const NetemRequest& request, TimePoint) {
    const std::size_t link = link_to_impair(topology, node, request.device);
    const LinkState initial = LinkState::initial(topology.links[link]);
    const auto usual = ImpairmentText::of(initial.sent_by(node));
    LinkChange change;
    auto& values = change.one_way[node] =
        request.impairment.value_or(LinkChange::ImpairmentValues());
    values.insert({{"delay", usual.delay},
                   {"jitter", usual.jitter},
                   {"loss", usual.loss},
                   {"rate", usual.rate}});
    change.applied_to(topology.links[link], initial);  // throws for a bad value
    change_link_(link, change);
    return Done{};
  });
}

}  // namespace vnet
