#include "ports/xdp/program.hpp"

#include <cstddef>
#include <vector>

#include <arpa/inet.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>

#include "ip/ipv4_header.hpp"
#include "ip/transport_fields.hpp"
#include "link/ethernet.hpp"
#include "ports/xdp_port.hpp"

namespace vnet {
namespace {

// Offsets in a frame whose IP header has no options.
constexpr int ether_type_at = ethernet_field::type;
constexpr int ip_protocol_at = EthernetHeader::size + ipv4_field::protocol;
constexpr int udp_port_at =
    EthernetHeader::size + Ipv4Header::min_size + udp_field::destination_port;
constexpr int udp_port_end = udp_port_at + 2;

// AF_XDP does not say if a checksum inside a tunnel is unfinished, so tunnels go where TCP goes.
constexpr std::array<int, 4> tcp_carriers{IPPROTO_TCP, IPPROTO_IPIP, IPPROTO_IPV6, IPPROTO_GRE};
/// VXLAN's, Linux's default for VXLAN, and Geneve's.
constexpr std::array<std::uint16_t, 3> tunnel_ports{4789, 8472, 6081};

/// Just enough of an assembler: every jump goes to one of two ends.
class Assembler {
 public:
  enum End : std::uint8_t { redirect, pass };

  void add(std::uint8_t code, std::uint8_t to, std::uint8_t from, int offset = 0, int value = 0) {
    bpf_insn& instruction = code_.emplace_back();
    instruction.code = code;
    instruction.dst_reg = to & 15;
    instruction.src_reg = from & 15;
    instruction.off = static_cast<std::int16_t>(offset);
    instruction.imm = value;
  }
  void load(std::uint8_t size, std::uint8_t to, std::uint8_t base, int offset) {
    add(BPF_LDX | BPF_MEM | size, to, base, offset);
  }
  void set(std::uint8_t to, int value) { add(BPF_ALU64 | BPF_MOV | BPF_K, to, 0, 0, value); }
  void jump(std::uint8_t test, std::uint8_t left, std::uint8_t right, int value, End end) {
    jumps_.emplace_back(code_.size(), end);
    add(BPF_JMP | test, left, right, 0, value);
  }
  void start(End end) {
    for (const auto& [at, to] : jumps_) {
      if (to == end) code_[at].off = static_cast<std::int16_t>(code_.size() - at - 1);
    }
  }
  const std::vector<bpf_insn>& code() const { return code_; }

 private:
  std::vector<bpf_insn> code_;
  std::vector<std::pair<std::size_t, End>> jumps_;
};

}  // namespace

Descriptor XdpProgram::load(std::size_t longest, bool takes_tcp) const {
  constexpr std::uint8_t context = BPF_REG_1;
  constexpr std::uint8_t frame = BPF_REG_2;
  constexpr std::uint8_t end = BPF_REG_3;
  constexpr std::uint8_t value = BPF_REG_4;
  Assembler out;
  const auto pass_unless_size = [&](std::uint8_t failing_test, int size) {
    out.add(BPF_ALU64 | BPF_MOV | BPF_X, value, frame);
    out.add(BPF_ALU64 | BPF_ADD, value, 0, 0, size);
    out.jump(failing_test | BPF_X, value, end, 0, Assembler::pass);
  };
  out.load(BPF_W, frame, context, offsetof(xdp_md, data));
  out.load(BPF_W, end, context, offsetof(xdp_md, data_end));
  pass_unless_size(BPF_JGT, udp_port_end);
  pass_unless_size(BPF_JLT, static_cast<int>(longest));
  out.load(BPF_H, value, frame, ether_type_at);
  out.jump(BPF_JNE, value, 0, htons(static_cast<std::uint16_t>(EtherType::ipv4)), Assembler::pass);
  out.load(BPF_B, value, frame, ip_protocol_at);
  if (!takes_tcp) {
    for (const int protocol : tcp_carriers) out.jump(BPF_JEQ, value, 0, protocol, Assembler::pass);
  }
  out.jump(BPF_JNE, value, 0, IPPROTO_UDP, Assembler::redirect);
  out.load(BPF_H, value, frame, udp_port_at);
  for (const std::uint16_t port : udp_ports_)
    out.jump(BPF_JEQ, value, 0, htons(port), Assembler::pass);
  if (!takes_tcp) {
    for (const std::uint16_t port : tunnel_ports)
      out.jump(BPF_JEQ, value, 0, htons(port), Assembler::pass);
  }

  // bpf_redirect_map(sockets, queue, XDP_PASS), which passes the frames of a queue without a
  // socket.
  out.start(Assembler::redirect);
  out.load(BPF_W, BPF_REG_2, context, offsetof(xdp_md, rx_queue_index));
  out.add(BPF_LD | BPF_DW, BPF_REG_1, BPF_PSEUDO_MAP_FD, 0, sockets_.get());
  out.add(0, 0, 0);  // the second half of a 64-bit load
  out.set(BPF_REG_3, XDP_PASS);
  out.add(BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_redirect_map);
  out.add(BPF_JMP | BPF_EXIT, 0, 0);
  out.start(Assembler::pass);
  out.set(BPF_REG_0, XDP_PASS);
  out.add(BPF_JMP | BPF_EXIT, 0, 0);
  return Descriptor(checked(bpf_prog_load(BPF_PROG_TYPE_XDP, "vnet", "MIT", out.code().data(),
                                          out.code().size(), nullptr),
                            "load the XDP program"));
}

Descriptor XdpProgram::create_socket_map() {
  libbpf_set_print(nullptr);
  return Descriptor(
      checked(bpf_map_create(BPF_MAP_TYPE_XSKMAP, "vnet", sizeof(int), sizeof(int), 1, nullptr),
              "create a BPF map, which takes real root and a kernel with BPF"));
}

XdpProgram::XdpProgram(int device_index, int socket, std::array<std::uint16_t, 2> udp_ports)
    : udp_ports_(udp_ports), sockets_(create_socket_map()) {
  const int first_queue = 0;
  checked(bpf_map_update_elem(sockets_.get(), &first_queue, &socket, 0),
          "give the socket to the XDP program");
  bpf_link_create_opts options{};
  options.sz = sizeof options;
  // On veth the driver's own mode is no faster, and changes the peer's offloads and largest MTU.
  options.flags = XDP_FLAGS_SKB_MODE;
  link_ = Descriptor(checked(
      bpf_link_create(load(XdpPort::longest_frame, true).get(), device_index, BPF_XDP, &options),
      "attach the XDP program; the device may have one already"));
}

void XdpProgram::select_frames(std::size_t longest, bool takes_tcp) {
  checked(bpf_link_update(link_.get(), load(longest, takes_tcp).get(), nullptr),
          "change the XDP program");
}

}  // namespace vnet
