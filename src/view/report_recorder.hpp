#pragma once

#include <string>

#include "sim/network.hpp"
#include "view/view_state.hpp"

namespace vnet::view {

/// Keeps each moment of a simulation at which a message arrived or something changed.
class ReportRecorder {
 public:
  /// A browser still opens that at once.
  static constexpr std::size_t max_bytes = std::size_t{24} << 20;

  /// Before any node starts. It must be destroyed before the network.
  explicit ReportRecorder(sim::Network& network);
  ~ReportRecorder() { network_.set_witness({}); }
  ReportRecorder(const ReportRecorder&) = delete;
  ReportRecorder& operator=(const ReportRecorder&) = delete;

  /// For a step that has just ended.
  void add_step(const std::string& title, Duration took, bool has_passed);
  bool is_cut_short() const { return moments_.size() >= max_bytes; }
  /// The page with the recording inside.
  std::string embed_in(std::string page, std::uint64_t seed) const;

 private:
  void record(const sim::Network::NodeEvent& moment);

  sim::Network& network_;
  ViewState picture_;
  std::vector<std::vector<std::size_t>> links_by_node_;
  Json first_state_;
  Json steps_ = Json::array();
  std::string moments_;
};

}  // namespace vnet::view
