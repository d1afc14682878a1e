#include "lab/daemons/frr_service.hpp"

#include <algorithm>
#include <csignal>
#include <ranges>

#include "base/text.hpp"
#include "io/control_socket.hpp"
#include "lab/daemons/frr_programs.hpp"
#include "lab/daemons/vtysh_report.hpp"
#include "lab/node_startup.hpp"
#include "lab/rootfs/file_copy.hpp"
#include "system/files.hpp"
#include "system/process.hpp"
#include "system/user_ids.hpp"
#include "topology/frr_daemons.hpp"

namespace vnet {
namespace {

namespace fs = std::filesystem;

constexpr const char* frr_folder = "/etc/frr";
constexpr const char* integrated_config = "/etc/frr/frr.conf";

std::string config_path(std::string_view folder, std::string_view daemon) {
  return fmt::format("{}/{}.conf", folder, daemon);
}

std::optional<pid_t> process_of_daemon(std::string_view daemon) {
  return control::process_at(fmt::format("/run/frr/{}.vty", daemon));
}

struct ProgramResult {
  int status = 0;
  std::string output;
};

/// Through a file, since a daemon may keep a pipe open for ever.
ProgramResult run_and_capture(const std::vector<std::string>& command) {
  const Descriptor output = open_memory_file("output");
  const int status = wait_for_child(in_child([&] {
    redirect_output("/dev/null");
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(output.get(), stream);
    execute(command);
  }));
  lseek(output.get(), 0, SEEK_SET);
  return {status, read_rest(output.get())};
}

/// What `write` has saved since stays, until the user changes the original again.
void update_translation(const fs::path& original, const fs::path& target, std::string_view text) {
  if (!exists(target) || last_write_time(original) > last_write_time(target))
    put_file(target, text);
}

std::string quagga_folder() {
  return !fs::exists("/etc/quagga/daemons") && fs::exists("/etc/zebra") ? "/etc/zebra"
                                                                        : "/etc/quagga";
}

}  // namespace

FrrService::FrrService(bool is_for_quagga, Warn warn)
    : warn_(std::move(warn)), folder_(is_for_quagga ? quagga_folder() : frr_folder) {}

bool FrrService::is_running() const { return process_of_daemon("zebra").has_value(); }

void FrrService::translate_quagga() const {
  for (const FrrDaemon& daemon : frr_daemons()) {
    const std::string original = config_path(folder_, daemon.name);
    const auto text = text_of_regular_file(original);
    if (!text) continue;
    update_translation(original, config_path(frr_folder, daemon.name), quagga_to_frr(*text));
    if (daemon.name == "zebra")
      update_translation(original, config_path(frr_folder, "staticd"), static_routes_in(*text));
  }
  const std::string whole = config_path(folder_, "Quagga");
  if (const auto text = text_of_regular_file(whole))
    update_translation(whole, integrated_config, quagga_to_frr(*text) + static_routes_in(*text));
}

/// The file `daemons` decides, since a lab may leave it to the student to switch one on.
std::vector<std::string> FrrService::wanted_daemons() const {
  std::string config = text_of_regular_file(integrated_config).value_or("");
  for (const FrrDaemon& daemon : frr_daemons())
    config += '\n' + text_of_regular_file(config_path(frr_folder, daemon.name)).value_or("");
  const auto file = text_of_regular_file(folder_ + "/daemons");
  if (!file) return frr_daemons_to_start(frr_daemons_needed_by(config));
  std::vector<std::string> daemons = frr_daemons_to_start(FrrDaemonsFile(*file).enabled());
  for (const std::string& needed : frr_daemons_needed_by(config)) {
    if (std::ranges::count(daemons, needed) == 0)
      warn_(
          fmt::format("{0} is configured, but {1}/daemons does not say {0}=yes", needed, folder_));
  }
  return daemons;
}

void FrrService::start() {
  frr_program("zebra");
  if (folder_ != frr_folder) translate_quagga();
  fs::create_directories("/run/frr");
  pretend_setting_capabilities();
  const FrrDaemonsFile file(text_of_regular_file(folder_ + "/daemons").value_or(""));
  const bool is_integrated = fs::exists(integrated_config);
  bool has_started_any = false;
  for (const std::string& daemon : wanted_daemons()) {
    if (process_of_daemon(daemon)) continue;
    if (!find_program(daemon)) {
      warn_(fmt::format("the FRR that is installed here has no {}", daemon));
      continue;
    }
    // Without frr.conf, each daemon reads its own file, and only logs what it rejects.
    if (const std::string own = config_path(frr_folder, daemon); !is_integrated && fs::exists(own))
      run_vtysh_on(own, config_path(folder_, daemon), true);
    std::vector<std::string> command = frr_daemon_command(daemon);
    for (std::string& option : file.options_of(daemon)) command.push_back(std::move(option));
    command.emplace_back("--daemon");  // which returns once it listens
    if (const ProgramResult result = run_and_capture(command); result.status != 0)
      throw Error("{} did not start: {}", daemon, excerpt_of_output(result.output));
    has_started_any = true;
  }
  if (is_integrated && has_started_any) run_vtysh_on(integrated_config, integrated_config, false);
}

void FrrService::run_vtysh_on(const std::string& file, const std::string& shown,
                              bool is_trial) const {
  std::vector<std::string> command{frr_program("vtysh"), "--inputfile", file};
  if (is_trial) command.emplace_back("--dryrun");
  const std::string config = text_of_regular_file(file).value_or("");
  const VtyshReport report = VtyshReport::parse(run_and_capture(command).output, config);
  for (const std::string& warning : report.warnings_about(shown, config)) warn_(warning);
  if (report.fails_validation)
    warn_(fmt::format("FRR rejects {}: {}", shown, excerpt_of_output(report.remarks)));
}

/// The last to start goes first, so that each can still take its routes back through zebra.
void FrrService::stop() const {
  for (const FrrDaemon& daemon : std::views::reverse(frr_daemons())) {
    const auto id = process_of_daemon(daemon.name);
    const auto process = id ? ProcessHandle::open(*id) : std::nullopt;
    if (!process) continue;
    process->signal(SIGTERM);
    if (!process->wait_for_end(5s)) process->signal(SIGKILL);
    process->wait_for_end(1s);
  }
}

}  // namespace vnet
