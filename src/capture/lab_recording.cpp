#include "capture/lab_recording.hpp"

#include "system/files.hpp"
#include "system/output_file.hpp"

namespace vnet {

LabRecording::LabRecording(const Topology& topology, std::string path)
    : path_(std::move(path)),
      file_(open_output(path_)),
      writer_(topology, [this](ByteView bytes) { unwritten_ += text_of(bytes); }) {
  write_out();
}

std::unique_ptr<Wiretap> LabRecording::listen_to(Lab& lab) {
  return lab.tap([this](const SeenFrame& seen) {
    writer_.add(seen.link, seen.since_epoch, seen.frame);
    if (unwritten_.size() > 65'536) write_out();
  });
}

/// It is called from within libpcap, which an exception must not cross.
void LabRecording::write_out() {
  try {
    if (write_error_.empty()) write_all(file_.get(), unwritten_, path_);
  } catch (const Error& error) {
    write_error_ = error.what();
  }
  unwritten_.clear();
}

void LabRecording::finish() {
  write_out();
  if (!write_error_.empty()) throw Error("{}", write_error_);
}

}  // namespace vnet
