#pragma once

#include <string_view>
#include <utility>
#include <vector>

#include "control/status_publisher.hpp"
#include "node/node.hpp"

namespace vnet {

/// The changes of a vnet node. The RIB says which prefixes have changed, so the cost of a change
/// does not grow with the table.
class NodeStatusSource final : public StatusSource {
 public:
  explicit NodeStatusSource(Node& node) : node_(node) {}
  ~NodeStatusSource() override { NodeStatusSource::stop(); }
  NodeStatusSource(const NodeStatusSource&) = delete;
  NodeStatusSource& operator=(const NodeStatusSource&) = delete;

  StatusChange start(TimePoint now) override;
  void stop() override;
  void collect(std::vector<StatusChange>& changes, TimePoint now) override;
  FrameCounts sample(StatusChange& change) override;

 private:
  /// All of the mixnet's state that must not wait for a sample.
  struct MixMarks {
    mixnet::Address root{};
    std::optional<mixnet::Address> parent;
    TimePoint latest_packet;
    TimePoint latest_onion;

    bool operator==(const MixMarks&) const = default;
  };

  void add_route_changes(StatusChange& change);
  void fill_vacancies(StatusChange& change);
  bool have_neighbors_changed(TimePoint now);
  bool has_mix_changed();
  bool has_quiet_pool_changed(std::size_t size);

  Node& node_;
  std::vector<Prefix> changed_;
  /// In order. A table may have more routes than are shown.
  std::vector<Prefix> shown_;
  std::size_t route_count_ = 0;
  std::vector<std::pair<NeighborKey, std::string_view>> neighbors_;
  NamedValues<std::uint64_t> drops_;
  MixMarks mix_marks_;
  std::size_t pool_size_ = 0;
  // In this interval between samples, and in the last.
  std::size_t pool_changes_ = 0;
  std::size_t earlier_pool_changes_ = 0;
  std::optional<MixSummary> mix_;
};

}  // namespace vnet
