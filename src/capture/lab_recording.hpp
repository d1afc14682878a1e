#pragma once

#include <memory>
#include <string>

#include "capture/pcapng.hpp"
#include "system/posix.hpp"
#include "topology/lab.hpp"

namespace vnet {

/// A pcapng file of all a lab's links, live or simulated.
class LabRecording {
 public:
  LabRecording(const Topology& topology, std::string path);

  /// Records while the result lives.
  std::unique_ptr<Wiretap> listen_to(Lab& lab);
  /// Throws if any of it could not be written.
  void finish();

 private:
  void write_out();

  std::string path_;
  Descriptor file_;
  std::string unwritten_;
  std::string write_error_;
  PcapngWriter writer_;
};

}  // namespace vnet
