#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/network.hpp"
#include "view/path_recorder.hpp"
#include "view/recording.hpp"
#include "view/view_state.hpp"

namespace vnet::view {

/// Keeps each event of a simulation in which a message arrived or something changed.
class ReportRecorder {
 public:
  /// A browser still opens that at once.
  static constexpr std::size_t max_bytes = std::size_t{24} << 20;

  /// Before any node starts. It must be destroyed before the network.
  explicit ReportRecorder(sim::Network& network);
  ~ReportRecorder() { network_.set_observer({}); }
  ReportRecorder(const ReportRecorder&) = delete;
  ReportRecorder& operator=(const ReportRecorder&) = delete;

  /// For a step that has just ended.
  void add_step(const std::string& title, Duration took, bool has_passed);
  bool is_cut_short() const { return events_.bytes() >= max_bytes; }

  Recording recording(std::uint64_t seed) const;
  /// The page with the recording inside.
  std::string embed_in(std::string page, std::uint64_t seed) const;

 private:
  void record(const sim::Network::NodeEvent& event);
  void record_state(const sim::Network::NodeEvent& event);
  std::optional<std::size_t> sender_of(const sim::Network::NodeEvent& event) const;

  sim::Network& network_;
  ViewState state_;
  std::vector<std::vector<std::size_t>> links_by_node_;
  LabState initial_state_;
  std::vector<RecordedStep> steps_;
  EncodedList<RecordedEvent> events_;
  PathRecorder paths_;
};

}  // namespace vnet::view
