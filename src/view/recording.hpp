#pragma once

#include <optional>
#include <string>
#include <vector>

#include "view/page_messages.hpp"

/// What a report's page holds. Times are from the start of the simulation.
namespace vnet::view {

/// A frame that has arrived.
struct RecordedFrame {
  std::size_t link = 0;
  std::size_t from = 0;
  std::size_t to = 0;
  std::string text;

  void fields(auto& field) {
    field("link", link);
    field("from", from);
    field("to", to);
    field("text", text);
  }
};

/// One position of the report's slider.
struct RecordedEvent {
  double ms = 0;
  StatePatch patch;
  std::optional<RecordedFrame> frame;

  void fields(auto& field) {
    field("ms", ms);
    field("patch", patch);
    field.if_set("message", frame);
  }
};

struct RecordedStep {
  double ms = 0;
  std::string title;
  bool has_passed = false;

  void fields(auto& field) {
    field("ms", ms);
    field("title", title);
    field("passed", has_passed);
  }
};

struct Recording {
  LabDescription lab;
  std::string seed;  ///< JavaScript's numbers cannot hold every one.
  LabState initial_state;
  std::vector<RecordedStep> steps;
  double end_ms = 0;
  bool is_cut_short = false;
  EncodedList<RecordedEvent> events;

  void fields(auto& field) {
    field("lab", lab);
    field("seed", seed);
    field("state", initial_state);
    field("steps", steps);
    field("end_ms", end_ms);
    field("cut_short", is_cut_short);
    field("moments", events);
  }
};

}  // namespace vnet::view
