// One libFuzzer program for all targets. $VNET_FUZZ names the target; without it, they are listed.
// With $VNET_FUZZ_SEEDS, the target's seeds are first written into that directory.
#include <filesystem>
#include <fstream>

#include "fuzz/targets.hpp"

namespace {

vnet::fuzz::Target chosen;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  using namespace vnet::fuzz;
  std::vector<Target> targets{node_target(), kernel_notice_target()};
  for (const auto& group : {wire_targets(), file_targets(), kathara_targets(), routing_targets(),
                            chat_targets(), onion_targets(), control_targets(), why_targets()})
    targets.insert(targets.end(), group.begin(), group.end());

  const char* name = std::getenv("VNET_FUZZ");
  for (const Target& target : targets) {
    if (name == nullptr) std::puts(target.name.c_str());
    if (name != nullptr && target.name == name) chosen = target;
  }
  if (!chosen.run) std::exit(name == nullptr ? 0 : 2);
  if (const char* directory = std::getenv("VNET_FUZZ_SEEDS")) {
    int number = 0;
    for (const vnet::Bytes& seed : chosen.seeds()) {
      std::ofstream(std::filesystem::path(directory) / ("seed-" + std::to_string(++number)),
                    std::ios::binary)
          << vnet::text_of(seed);
    }
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen.run({data, size});
  return 0;
}
