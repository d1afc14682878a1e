#include <cstdlib>
#include <new>

#include "support/test_mixnet.hpp"

namespace {
std::size_t allocations = 0;
}  // namespace

void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++allocations;
  return std::malloc(size);
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

namespace vnet {
namespace {

TEST(Forwarding, NeitherAllocatesNorCopies) {
  Topology topology = topology_of("a-r r-b");
  options_of(topology, "r").set("--mixnet", "1");
  TestNetwork net(topology);
  net.start("r");
  net.introduce("b", "r");
  Node& router = net.node("r");

  std::vector<Bytes> frames(
      64,
      frame_of({net.interface("r", "a").mac, {}, EtherType::ipv4},
               packet_of({.source = ip("10.0.1.1"), .destination = ip("10.0.2.2")}, Bytes(99))));
  std::vector<MutableBytes> batch;
  std::size_t sent_in_place = 0;
  const TransmitQueues::Sink sink = [&](InterfaceId, std::span<const ByteView> sent) {
    for (std::size_t i = 0; i < sent.size(); ++i) {
      if (sent[i].data() == frames[i].data()) ++sent_in_place;
    }
  };
  const MacAddress router_mac = net.interface("r", "a").mac;
  const auto forward_batch = [&] {
    const std::size_t before = allocations;
    batch.assign(frames.begin(), frames.end());
    for (const MutableBytes frame : batch)
      EthernetHeader{router_mac, {}, EtherType::ipv4}.write(frame);
    router.handle_frames(InterfaceId{0}, batch, net.now());
    EXPECT_GT(router.next_deadline(), net.now());
    router.flush(sink, net.now());
    return allocations - before;
  };

  EXPECT_GT(forward_batch(), 0);  // the batch lists grow once
  EXPECT_EQ(forward_batch(), 0);
  EXPECT_EQ(sent_in_place, 128);

  router.ip().rib().offer({.prefix = prefix("10.0.2.2/32"),
                           .source = &program_source,
                           .interface = InterfaceId{1},
                           .other_next_hops = {{InterfaceId{1}, ip("10.0.2.2")}}});
  EXPECT_EQ(forward_batch(), 0);  // nor does choosing among next hops
  EXPECT_EQ(sent_in_place, 192);
}

TEST(Forwarding, GsoFramesAllocateNothingWholeOrCut) {
  TestNetwork net(topology_of("a-r r-b"));
  net.start("r");
  net.introduce("b", "r");
  Node& router = net.node("r");
  Bytes segment(60'000);
  segment[tcp_field::data_offset] = 0x50;
  const Bytes original = frame_of(
      {net.interface("r", "a").mac, {}, EtherType::ipv4},
      packet_of(
          {.protocol = ip_protocol::tcp, .source = ip("10.0.1.1"), .destination = ip("10.0.2.2")},
          segment));
  Bytes frame = original;
  const TransmitQueues::Sink sink = [](InterfaceId, std::span<const ByteView>) {};
  const auto forward = [&](bool goes_whole) {
    const std::size_t before = allocations;
    copy_bytes(original, frame);
    EXPECT_EQ(router.handle_gso_frame(InterfaceId{0}, frame, 1460, net.now()).has_value(),
              goes_whole);
    router.flush(sink, net.now());
    return allocations - before;
  };

  EXPECT_EQ(forward(true), 0);
  router.journal().set_tracer([](const Decision&) {});
  EXPECT_GT(forward(false), 0);  // the room for segments grows once
  EXPECT_EQ(forward(false), 0);
}

TEST(Forwarding, AMixnetRelayAllocatesNothing) {
  mixnet::TestMixnet net(mixnet::mixnet_of("1-2 2-3"));
  net.start_all();
  net.run_for(1s);
  net.captured.clear();
  net.send(1, 3);
  net.run_for(1ms);
  const auto packets = net.packets();
  const auto is_data = [](const auto& seen) {
    return std::holds_alternative<mixnet::Data>(seen.second);
  };
  const Bytes original = std::ranges::find_if(packets, is_data)->first.frame;

  Node& relay = net.node("2");
  Bytes frame = original;
  std::size_t relayed = 0;
  const TransmitQueues::Sink sink = [&](InterfaceId, std::span<const ByteView> sent) {
    relayed += sent.size();
  };
  const std::size_t before = allocations;
  for (int round = 0; round < 100; ++round) {
    std::ranges::copy(original, frame.begin());
    relay.handle_frames(InterfaceId{0}, std::array{MutableBytes(frame)}, net.now());
    relay.flush(sink, net.now());
  }
  EXPECT_EQ(allocations - before, 0);
  EXPECT_EQ(relayed, 100);
}

}  // namespace
}  // namespace vnet
