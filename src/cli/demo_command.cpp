#include <cstdlib>

#include <fcntl.h>

#include "cli/verbs.hpp"
#include "lab/installed_files.hpp"
#include "system/files.hpp"
#include "system/output_file.hpp"
#include "system/process.hpp"

namespace vnet {
namespace {

ExitStatus run_demo(const Invocation& call) {
  const std::string name =
      call.arguments().has("FILE") ? call.arguments().text("FILE") : "demo.pcapng";
  // The script may run as root, so it gets the file open.
  const Descriptor capture = open_for_user(name, O_WRONLY | O_CREAT, 0666);
  checked(fcntl(capture.get(), F_SETFD, 0), "hand {} to the demo", name);
  setenv("VNET", own_executable().c_str(), 1);
  execute({"bash", data_directory() / "demo", name, fmt::format("/dev/fd/{}", capture.get())});
}

}  // namespace

Command demo_command() {
  return {"demo",
          "Start six routers, disconnect one, and show the network heal",
          {optional_positional("FILE", "For a capture of it (demo.pcapng)")},
          run_demo};
}

}  // namespace vnet
