#pragma once

#include "base/journal.hpp"
#include "base/rate_limit.hpp"
#include "command/command.hpp"

namespace vnet {

/// Tells of a program's drops on standard error: a few as they happen, and all counts at its end.
class DropReport {
 public:
  explicit DropReport(const Session& session, Journal journal = Journal(), bool is_silent = false);
  ~DropReport();
  DropReport(const DropReport&) = delete;
  DropReport& operator=(const DropReport&) = delete;

  Journal& journal() { return journal_; }

 private:
  void say(const DropReasonInfo& info) const;

  const Session& session_;
  Journal journal_;
  bool is_silent_;
  RateLimit lines_{10s, 5};
};

}  // namespace vnet
