// Usage: onion_packets                    times unwrapping beside X25519, and prints JSON
//        onion_packets DIRECTORY COUNT    prints that many packets for the route 2, 3
#include <cstdio>

#include <sodium.h>
#include <unistd.h>

#include "base/text.hpp"
#include "mixnet/packet.hpp"
#include "onion/key_files.hpp"
#include "onion/replay_filter.hpp"
#include "system/files.hpp"
#include "system/system_random.hpp"

namespace {

using namespace vnet;

template <typename Work>
std::string microseconds_each(std::size_t count, Work work) {
  const auto began = std::chrono::steady_clock::now();
  for (std::size_t index = 0; index < count; ++index) work(index);
  return std::to_string(1000 * in_milliseconds(std::chrono::steady_clock::now() - began) /
                        static_cast<double>(count));
}

void time_costs(Random& random) {
  constexpr std::size_t count = 200;
  const onion::Key secret = onion::random_key(random);
  const std::vector<onion::Hop> route(5, {1, onion::public_key_of(secret)});
  HeapBuffer memory;
  onion::ReplayFilter seen(memory);
  std::vector<std::string> rounds;
  while (rounds.size() < 11) {
    std::vector<Bytes> packets;
    const std::string wrap = microseconds_each(
        count, [&](std::size_t) { packets.push_back(onion::wrap(route, 0, {}, random)); });
    const std::string multiply = microseconds_each(count, [&](std::size_t index) {
      onion::Key product{};
      if (crypto_scalarmult(product.data(), secret.data(), packets[index].data()) != 0)
        throw Error("a bad point");
    });
    const std::string unwrap = microseconds_each(count, [&](std::size_t index) {
      if (!seen.admit(onion::unwrap(packets[index], secret).value().replay_tag, 0, 0))
        throw Error("a packet was refused");
    });
    rounds.push_back(
        fmt::format(R"({{"wrap": {}, "x25519": {}, "unwrap": {}}})", wrap, multiply, unwrap));
  }
  fmt::print("[{}]\n", join(rounds, ", "));
}

void print_packets(const std::string& path, std::size_t count, Random& random) {
  onion::Directory keys;
  onion::read_directory(TextFile::read(path).value(), keys);
  const std::vector<onion::Hop> route{{2, keys.at(2)}, {3, keys.at(3)}};
  const onion::Epoch epoch = onion::epoch_at(std::chrono::system_clock::now().time_since_epoch());
  for (; count > 0; --count)
    write_all(STDOUT_FILENO,
              text_of(mixnet::encode(mixnet::Onion{onion::wrap(route, epoch, {}, random)})),
              "standard output");
}

}  // namespace

int main(int argc, char** argv) {
  try {
    SystemRandom random;
    argc == 3 ? print_packets(argv[1], std::stoul(argv[2]), random) : time_costs(random);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "onion_packets: %s\n", error.what());
    return 1;
  }
}
