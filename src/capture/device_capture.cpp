#include "capture/device_capture.hpp"

#include <array>
#include <cstdio>

#include "ports/packet_filter.hpp"

namespace vnet {
namespace {

class Tap final : public Capture {
 public:
  Tap(const std::string& device, const Options& options) {
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    pcap_.reset(pcap_create(device.c_str(), error.data()));
    if (!pcap_) throw Error("cannot capture on {}: {}", device, error.data());
    pcap_set_snaplen(pcap_.get(), PacketFilter::whole_frames);
    pcap_set_buffer_size(pcap_.get(), static_cast<int>(options.buffer_size));
    pcap_set_immediate_mode(pcap_.get(), 1);
    const int status = pcap_activate(pcap_.get());
    if (status == PCAP_ERROR_IFACE_NOT_UP)
      throw DeviceIsDown("cannot capture on {}: it is down", device);
    if (status < 0 || pcap_setnonblock(pcap_.get(), 1, error.data()) < 0) {
      throw Error("cannot capture on {}: {}{}", device, pcap_geterr(pcap_.get()), error.data());
    }
    if (options.is_outgoing_only && pcap_setdirection(pcap_.get(), PCAP_D_OUT) < 0)
      throw Error("cannot capture on {}: {}", device, pcap_geterr(pcap_.get()));
    if (options.filter.empty()) return;
    // On this handle, since only then does libpcap look for VLAN tags where Linux keeps them.
    bpf_program program{};
    const Handle<bpf_program, pcap_freecode> owner(&program);
    if (pcap_compile(pcap_.get(), &program, options.filter.c_str(), 1, PCAP_NETMASK_UNKNOWN) < 0 ||
        pcap_setfilter(pcap_.get(), &program) < 0)
      throw Error("--filter: {}", pcap_geterr(pcap_.get()));
  }

  int descriptor() const override { return pcap_get_selectable_fd(pcap_.get()); }

  bool take_waiting(const Take& take) override {
    take_ = &take;
    const auto pass = [](u_char* user, const pcap_pkthdr* header, const u_char* bytes) {
      Tap& tap = *reinterpret_cast<Tap*>(user);
      if (header->caplen == header->len)
        return (*tap.take_)(header->ts.tv_sec * 1s + header->ts.tv_usec * 1us,
                            {bytes, header->caplen});
      ++tap.cut_short_;
    };
    return pcap_dispatch(pcap_.get(), 65536, pass, reinterpret_cast<u_char*>(this)) >= 0;
  }

  std::uint64_t missed() const override {
    pcap_stat statistics{};
    return cut_short_ + (pcap_stats(pcap_.get(), &statistics) < 0 ? 0 : statistics.ps_drop);
  }

 private:
  Handle<pcap_t, pcap_close> pcap_;
  const Take* take_ = nullptr;
  std::uint64_t cut_short_ = 0;
};

}  // namespace

std::unique_ptr<Capture> open_tap(const std::string& device, const Capture::Options& options) {
  return std::make_unique<Tap>(device, options);
}

void PcapWriter::Closer::operator()(pcap_dumper* dumper) const { pcap_dump_close(dumper); }

PcapWriter::PcapWriter(Descriptor output) {
  std::FILE* stream = fdopen(output.get(), "wb");
  checked(stream == nullptr ? -1 : output.release(), "write the capture");
  const Handle<pcap_t, pcap_close> ethernet(pcap_open_dead(DLT_EN10MB, PacketFilter::whole_frames));
  dumper_.reset(pcap_dump_fopen(ethernet.get(), stream));
  if (!dumper_) throw Error("cannot write the capture: {}", pcap_geterr(ethernet.get()));
  flush();
}

void PcapWriter::add(Duration since_epoch, ByteView frame) {
  const auto size = static_cast<bpf_u_int32>(frame.size());
  const pcap_pkthdr header{{since_epoch / 1s, since_epoch % 1s / 1us}, size, size};
  pcap_dump(reinterpret_cast<u_char*>(dumper_.get()), &header, frame.data());
}

bool PcapWriter::flush() {
  if (pcap_dump_flush(dumper_.get()) == 0 && std::ferror(pcap_dump_file(dumper_.get())) == 0)
    return true;
  if (errno != EPIPE) checked(-1, "write the capture");
  return false;
}

}  // namespace vnet
