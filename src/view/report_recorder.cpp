#include "view/report_recorder.hpp"

#include <functional>

#include "control/status_summary.hpp"
#include "link/ethernet.hpp"
#include "view/frame_summary.hpp"

namespace vnet::view {
namespace {

/// In JSON a '<' can only be inside a string, where it could end the element.
std::string script_element(std::string_view json) {
  std::string element = R"(<script type="application/json" id="recording">)";
  for (const char c : json) {
    if (c == '<') {
      element += "\\u003c";
    } else {
      element += c;
    }
  }
  return element + "</script>";
}

}  // namespace

ReportRecorder::ReportRecorder(sim::Network& network)
    : network_(network),
      state_(network.topology()),
      links_by_node_(network.topology().links_by_node()),
      paths_(network) {
  for (std::size_t link = 0; link < network.topology().links.size(); ++link)
    state_.set_link(link, network.link_state(link));
  for (std::size_t node = 0; node < links_by_node_.size(); ++node)
    state_.set_node_without_answer(node, NodeStatus::stopped);
  initial_state_ = state_.whole();
  state_.take_patch();
  network.set_observer(std::bind_front(&ReportRecorder::record, this));
}

void ReportRecorder::record(const sim::Network::NodeEvent& event) {
  if (is_cut_short()) return;
  record_state(event);
  paths_.record(event, events_.size());
}

void ReportRecorder::record_state(const sim::Network::NodeEvent& event) {
  for (const std::size_t link : links_by_node_[event.host])
    state_.set_link(link, network_.link_state(link));
  if (event.node == nullptr) {
    state_.set_node_without_answer(event.host, NodeStatus::stopped);
  } else {
    const auto known_version = state_.routes_version(event.host);
    state_.set_node(event.host, report::status_summary(*event.node, known_version, network_.now()));
  }
  const FrameSummary summary =
      event.frame.empty() ? FrameSummary{.is_routine = true} : summarise_frame(event.frame);
  if (summary.is_routine && !state_.has_patch()) return;

  RecordedEvent recorded{.ms = in_milliseconds(network_.now().time_since_epoch()),
                         .patch = state_.take_patch()};
  if (const auto sender = sender_of(event))
    recorded.frame = RecordedFrame{event.link, *sender, event.host, summary.text};
  events_.push_back(recorded);
}

std::optional<std::size_t> ReportRecorder::sender_of(const sim::Network::NodeEvent& event) const {
  const auto header = EthernetHeader::parse(event.frame);
  if (!header) return std::nullopt;
  for (const Topology::End& end : network_.topology().links[event.link].ends) {
    if (end.mac() == header->source) return end.node;
  }
  return std::nullopt;
}

void ReportRecorder::add_step(const std::string& title, Duration took, bool has_passed) {
  steps_.push_back({in_milliseconds(network_.now().time_since_epoch() - took), title, has_passed});
}

Recording ReportRecorder::recording(std::uint64_t seed) const {
  return {.lab = describe_lab(network_.topology()),
          .seed = std::to_string(seed),
          .initial_state = initial_state_,
          .steps = steps_,
          .end_ms = in_milliseconds(network_.now().time_since_epoch()),
          .is_cut_short = is_cut_short(),
          .events = events_,
          .paths = paths_.paths()};
}

std::string ReportRecorder::embed_in(std::string page, std::uint64_t seed) const {
  const std::size_t place = page.find("<!--recording-->");
  if (place == std::string::npos) throw Error("the installed page is not this version's");
  return page.insert(place, script_element(to_json(recording(seed))));
}

}  // namespace vnet::view
