#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "base/bytes.hpp"
#include "base/time.hpp"
#include "system/posix.hpp"

struct pcap_dumper;

namespace vnet {

/// A device's frames, as they pass.
class Capture {
 public:
  using Take = std::function<void(Duration since_epoch, ByteView frame)>;

  struct Options {
    std::string filter;  ///< In the language of tcpdump, or empty.
    bool is_outgoing_only = false;
    std::size_t buffer_size = std::size_t{32} << 20;
  };

  virtual ~Capture() = default;

  /// Readable when frames are waiting.
  virtual int descriptor() const = 0;
  /// `take` must not throw. False if the device has gone.
  virtual bool take_waiting(const Take& take) = 0;
  /// How many came faster than they were taken, or outgrew the MTU that the capture began with.
  virtual std::uint64_t missed() const = 0;
};

struct DeviceIsDown : Error {
  using Error::Error;
};

/// From the kernel's taps. Throws `DeviceIsDown`, or another `Error`.
std::unique_ptr<Capture> open_tap(const std::string& device, const Capture::Options& options);

/// Writes a pcap stream.
class PcapWriter {
 public:
  explicit PcapWriter(Descriptor output);

  void add(Duration since_epoch, ByteView frame);
  /// False if the reader has gone.
  bool flush();

 private:
  struct Closer {
    void operator()(pcap_dumper* dumper) const;
  };

  std::unique_ptr<pcap_dumper, Closer> dumper_;
};

}  // namespace vnet
