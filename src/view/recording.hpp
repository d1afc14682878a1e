#pragma once

#include <optional>
#include <string>
#include <vector>

#include "command/path_walk.hpp"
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

/// What the page shows of a `Hop`.
struct PathHop {
  std::string node;
  Prefix prefix;
  std::string source;
  std::optional<std::uint32_t> metric;
  std::string interface;
  std::optional<std::string> route_source_node;
  std::optional<std::string> next_node;

  void fields(auto& field) {
    field("node", node);
    field("prefix", prefix);
    field("source", source);
    field("metric", metric);
    field("interface", interface);
    field("taught_by", route_source_node);
    field("next_node", next_node);
  }
};

struct RecordedWalk {
  std::vector<std::size_t> hops;  ///< Indexes into `RecordedPaths::hops`.
  WalkEnd end;

  void fields(auto& field) {
    field("hops", hops);
    field.flatten(end);
  }
};

/// What `why` says about two nodes, from a position of the slider on.
struct PathChange {
  static constexpr bool is_tuple = true;

  std::size_t position = 0;
  std::size_t from = 0;
  std::size_t to = 0;
  std::size_t there = 0;  ///< An index into `RecordedPaths::walks`.
  std::optional<std::size_t> back;

  void fields(auto& field) {
    field("position", position);
    field("from", from);
    field("to", to);
    field("there", there);
    field("back", back);
  }
};

struct RecordedPaths {
  EncodedList<PathHop> hops;
  EncodedList<RecordedWalk> walks;
  EncodedList<PathChange> changes;
  std::optional<std::size_t> ends_at;  ///< The first position whose paths are not recorded.

  void fields(auto& field) {
    field("hops", hops);
    field("walks", walks);
    field("changes", changes);
    field("ends_at", ends_at);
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
  RecordedPaths paths;

  void fields(auto& field) {
    field("lab", lab);
    field("seed", seed);
    field("state", initial_state);
    field("steps", steps);
    field("end_ms", end_ms);
    field("cut_short", is_cut_short);
    field("moments", events);
    field("paths", paths);
  }
};

}  // namespace vnet::view
