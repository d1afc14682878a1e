#include "view/report_recorder.hpp"

#include "control/status_summary.hpp"
#include "link/ethernet.hpp"
#include "view/frame_summary.hpp"

namespace vnet::view {

ReportRecorder::ReportRecorder(sim::Network& network)
    : network_(network),
      picture_(network.topology()),
      links_by_node_(network.topology().links_by_node()) {
  for (std::size_t link = 0; link < network.topology().links.size(); ++link)
    picture_.set_link(link, network.link_state(link));
  for (std::size_t node = 0; node < links_by_node_.size(); ++node)
    picture_.set_node(node, "stopped", {});
  first_state_ = picture_.whole();
  picture_.take_news(false);
  network.set_witness(std::bind_front(&ReportRecorder::record, this));
}

void ReportRecorder::record(const sim::Network::NodeEvent& moment) {
  if (is_cut_short()) return;
  for (const std::size_t link : links_by_node_[moment.host])
    picture_.set_link(link, network_.link_state(link));
  const bool runs = moment.node != nullptr;
  picture_.set_node(
      moment.host, runs ? "running" : "stopped",
      runs ? report::glance(*moment.node, picture_.routes_version(moment.host), network_.now())
           : Json());
  const FrameSummary summary =
      moment.frame.empty() ? FrameSummary{"", true} : summarise_frame(moment.frame);
  if (summary.is_routine && !picture_.has_news()) return;

  Json entry{{"ms", in_milliseconds(network_.now().time_since_epoch())},
             {"patch", picture_.take_news(false)}};
  for (const Topology::End& end : moment.frame.empty()
                                      ? std::vector<Topology::End>()
                                      : network_.topology().links[moment.link].ends) {
    if (end.mac() == load_mac(moment.frame, 6))
      entry["message"] = {
          {"link", moment.link}, {"from", end.node}, {"to", moment.host}, {"text", summary.text}};
  }
  moments_ += (moments_.empty() ? "" : ",\n") + serialise(entry);
}

void ReportRecorder::add_step(const std::string& title, Duration took, bool has_passed) {
  steps_.push_back({{"ms", in_milliseconds(network_.now().time_since_epoch() - took)},
                    {"title", title},
                    {"passed", has_passed}});
}

std::string ReportRecorder::embed_in(std::string page, std::uint64_t seed) const {
  std::string json = serialise({{"lab", picture_.lab()},
                                {"seed", std::to_string(seed)},
                                {"state", first_state_},
                                {"steps", steps_},
                                {"end_ms", in_milliseconds(network_.now().time_since_epoch())},
                                {"cut_short", is_cut_short()}});
  json.insert(json.size() - 1, fmt::format(",\"moments\":[{}]", moments_));
  // In JSON a '<' can only be inside a string, where it could end the element.
  std::string element = R"(<script type="application/json" id="recording">)";
  for (const char c : json) c == '<' ? element += "\\u003c" : element += c;
  const std::size_t place = page.find("<!--recording-->");
  if (place == std::string::npos) throw Error("the installed page is not this version's");
  return page.insert(place, element + "</script>");
}

}  // namespace vnet::view
