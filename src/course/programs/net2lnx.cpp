#include <filesystem>

#include "course/programs/programs.hpp"
#include "formats/net_format.hpp"
#include "system/output_file.hpp"

namespace vnet {
namespace {

/// Every file is written in full before any takes its name.
ExitStatus write_lnx_files(const Invocation& call) {
  const auto file = TextFile::read(call.arguments().text("FILE"));
  if (!file) throw Error("{}", file.error());
  const NetFile net = read_net_file(*file);
  const auto name_of = [&](std::size_t node) { return net.topology.nodes[node].name + ".lnx"; };

  std::vector<std::filesystem::path> drafts;
  try {
    for (std::size_t node = 0; node < net.places.size(); ++node) {
      if (std::filesystem::is_directory(name_of(node)))
        throw Error("cannot write {}: it is a folder", name_of(node));
      write_output(drafts.emplace_back(fmt::format(".{}.{}", name_of(node), getpid())),
                   net.lnx_of(node));
    }
    for (std::size_t node = 0; node < drafts.size(); ++node)
      checked(std::rename(drafts[node].c_str(), name_of(node).c_str()), "write {}", name_of(node));
  } catch (const Error&) {
    for (const std::filesystem::path& draft : drafts) unlink(draft.c_str());
    throw;
  }
  return ExitStatus::success;
}

}  // namespace

Command net2lnx_program() {
  return {"net2lnx",
          "Write NAME.lnx into this folder for each node of a network",
          {positional("FILE", "A .net file")},
          write_lnx_files};
}

}  // namespace vnet
