#include "cli/edit_notices.hpp"

#include <fcntl.h>

#include "base/text.hpp"
#include "control/edit_messages.hpp"

namespace vnet {

EditNotices::EditNotices(RunningLab& lab, const Topology::Node& node)
    : lab_(lab), node_(node.name) {
  if (!node.runs_vnet()) return;
  output_ = Descriptor(fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
  lab.set_reply_timeout(2s);
  show_new();
}

void EditNotices::show_new() {
  if (!output_) return;
  try {
    const KernelEditsReply reply = lab_.ask(node_, KernelEditsRequest{known_warnings_, true});
    known_warnings_ = reply.warning_count;
    for (const std::string& warning : reply.warnings)
      dprintf(output_.get(), "vnet: warning: %s: %s\n", node_.c_str(), printable(warning).c_str());
  } catch (const std::exception&) {
    output_ = {};  // it is stopped, hangs or is of an earlier release, and the program runs anyway
  }
}

}  // namespace vnet
