#include "course/programs/drop_report.hpp"

#include "io/event_loop.hpp"

namespace vnet {

DropReport::DropReport(const Session& session, Journal journal, bool is_silent)
    : session_(session), journal_(std::move(journal)), is_silent_(is_silent) {
  journal_.set_tracer([this](const Decision& drop) {
    if (lines_.allow(EventLoop::now())) say(describe(drop.reason));
  });
}

DropReport::~DropReport() {
  for (const DropReasonInfo& info : drop_reasons) {
    if (journal_.drops(info.reason) > 0) say(info);
  }
}

void DropReport::say(const DropReasonInfo& info) const {
  if (is_silent_) return;
  session_.write_error(fmt::format("{}: dropped {} as {}: {}\n", session_.program,
                                   journal_.drops(info.reason), info.name, info.meaning));
}

}  // namespace vnet
