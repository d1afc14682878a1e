#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <iterator>
#include <optional>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "base/address.hpp"
#include "base/bytes.hpp"
#include "base/drop_reason.hpp"

namespace vnet {

enum class Severity : std::uint8_t { debug, info, warning };

/// What a node did with one packet. The views last for the tracer's call.
struct Decision {
  enum class Action : std::uint8_t { sent, forwarded, delivered, dropped };

  Action action{};
  DropReason reason{};
  std::optional<Prefix> route;
  Ipv4Address next_hop;
  std::string_view egress;   ///< The outgoing interface.
  ByteView packet;           ///< IPv4, valid or not. Empty for anything else.
  std::string_view arrival;  ///< The incoming interface.
};

/// Where protocol code reports what it did: drops by reason, events for the log, and while
/// somebody traces, the decision on each packet.
class Journal {
 public:
  using Sink = std::function<void(Severity, const std::string&)>;
  using Tracer = std::function<void(const Decision&)>;

  /// While it lives, drops and decisions are about this packet.
  class Subject {
   public:
    Subject(Journal& journal, ByteView packet, std::string_view arrival = {})
        : journal_(journal),
          outer_(std::exchange(journal.subject_, this)),
          packet_(packet),
          arrival_(arrival) {}
    ~Subject() { journal_.subject_ = outer_; }
    Subject(const Subject&) = delete;
    Subject& operator=(const Subject&) = delete;

   private:
    friend Journal;

    Journal& journal_;
    const Subject* outer_;
    ByteView packet_;
    std::string_view arrival_;
  };

  /// Events below `min_severity` are never formatted.
  explicit Journal(Sink sink = {}, Severity min_severity = Severity::info)
      : sink_(std::move(sink)), min_severity_(min_severity) {}

  /// Counts the drop, and returns it for callers that pass the reason on.
  tl::unexpected<DropReason> drop(DropReason reason, std::uint64_t count = 1) {
    drops_[static_cast<std::size_t>(reason)] += count;
    if (count > 0) trace({.action = Decision::Action::dropped, .reason = reason});
    return dropped(reason);
  }
  std::uint64_t drops(DropReason reason) const { return drops_[static_cast<std::size_t>(reason)]; }

  void set_tracer(Tracer tracer) { tracer_ = std::move(tracer); }
  bool is_tracing() const { return static_cast<bool>(tracer_); }
  void trace(Decision decision) const {
    if (!tracer_) return;
    if (subject_ != nullptr) {
      decision.packet = subject_->packet_;
      decision.arrival = subject_->arrival_;
    }
    tracer_(decision);
  }

  template <typename... Args>
  void note(Severity severity, fmt::format_string<Args...> format, Args&&... args) {
    if (sink_ && severity >= min_severity_) {
      sink_(severity, fmt::format(format, std::forward<Args>(args)...));
    }
  }

 private:
  Sink sink_;
  Severity min_severity_;
  Tracer tracer_;
  const Subject* subject_ = nullptr;
  std::array<std::uint64_t, std::size(drop_reasons)> drops_{};
};

}  // namespace vnet
