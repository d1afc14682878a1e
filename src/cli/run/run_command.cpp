#include <algorithm>
#include <limits>

#include "base/text.hpp"
#include "base/units.hpp"
#include "capture/lab_recording.hpp"
#include "cli/launch_options.hpp"
#include "cli/run/simulated_program.hpp"
#include "cli/run/step_programs.hpp"
#include "cli/verbs.hpp"
#include "formats/reader.hpp"
#include "lab/installed_files.hpp"
#include "scenario/step_reports.hpp"
#include "sim/network.hpp"
#include "system/files.hpp"
#include "system/output_file.hpp"
#include "system/worker_pool.hpp"
#include "topology/convergence.hpp"
#include "view/report_recorder.hpp"

namespace vnet {
namespace {

constexpr std::uint64_t largest_seed = std::numeric_limits<std::uint64_t>::max();

struct Run {
  std::optional<std::uint64_t> seed;
  Duration start_up{};
  std::optional<std::string> missing_routes;
  std::vector<StepOutcome> outcomes;

  std::size_t passed() const {
    return static_cast<std::size_t>(
        std::ranges::count(outcomes, StepOutcome::Verdict::passed, &StepOutcome::verdict));
  }
  bool is_success() const { return passed() == outcomes.size(); }
};

struct RunResult {
  bool has_passed = false;
  std::optional<std::uint64_t> seed;
  bool has_converged = false;
  double start_up_s = 0;
  std::vector<StepReport> steps;
  std::optional<std::string> replay;  ///< The command that repeats a failed simulation.

  void fields(auto& field) {
    field("passed", has_passed);
    field("seed", seed);
    field("settled", has_converged);
    field("start_up_s", start_up_s);
    field("steps", steps);
    field.if_set("replay", replay);
  }
};

std::pair<std::uint64_t, std::uint64_t> seed_range(const std::string& text) {
  const std::size_t dots = text.find("..");
  const auto first = parse_number(std::string_view(text).substr(0, dots), 0, largest_seed);
  const auto last = parse_number(
      dots == std::string::npos ? "" : std::string_view(text).substr(dots + 2), 0, largest_seed);
  if (!first || !last || *first > *last)
    throw Error("--seeds: {} is not a range like 1..1000", quote(text));
  return {*first, *last};
}

class Runner {
 public:
  Runner(const Invocation& call, const Extension::Factory& extension)
      : call_(call),
        extension_(extension),
        arguments_(call.arguments()),
        topology_(chosen_topology(arguments_)),
        scenario_(topology_) {}

  ExitStatus execute(EventLoop& loop) {
    const bool sweeps_seeds = arguments_.has("--seeds");
    const bool is_simulated = sweeps_seeds || arguments_.has("--sim");
    if (arguments_.has("--seed") && (sweeps_seeds || !is_simulated))
      throw Error("{}", sweeps_seeds ? "give either --seed or --seeds" : "--seed goes with --sim");
    if (is_simulated && arguments_.has("--lab"))
      throw Error("--lab names a live lab, and so does not go with --sim");
    if (arguments_.has("--report") && !is_simulated)
      throw Error("--report goes with --sim; for a live lab there is `vnet view`");
    if (is_simulated && arguments_.has("--ssh")) throw Error("--ssh does not go with --sim");
    if (is_simulated) scenario_.require_simulable();
    const std::vector<std::string> outputs = output_files();
    if (is_simulated) {
      become_program_of(topology_, static_cast<bool>(extension_), outputs, call_);
    } else {
      choose_partition(topology_, arguments_);
    }
    for (const std::string& warning : scenario_.warnings()) call_.warn(warning);
    if (topology_.steps.empty())
      call_.warn("there are no [[steps]], so the lab only starts and ends");
    const std::uint64_t seed = arguments_.number_or("--seed", 1, 0, largest_seed);
    const auto seeds =
        sweeps_seeds ? seed_range(arguments_.text("--seeds")) : std::pair(seed, seed);
    const Descriptor junit =
        arguments_.has("--junit") ? open_output(arguments_.text("--junit")) : Descriptor();
    if (arguments_.has("--report")) {
      page_ = read_page();
      report_file_ = open_output(arguments_.text("--report"));
    }
    if (arguments_.has("--capture")) recording_.emplace(topology_, arguments_.text("--capture"));

    const Run run =
        is_simulated
            ? simulate(sweeps_seeds ? first_failing_seed(seeds.first, seeds.second) : seed, true)
            : play_live(loop);
    if (recording_) recording_->finish();
    if (junit)
      write_all(junit.get(), outcomes_to_junit(topology_, run.outcomes, replay_command(run)),
                arguments_.text("--junit"));
    conclude(run, seeds);
    return success_if(run.is_success());
  }

 private:
  std::vector<std::string> output_files() const {
    std::vector<std::string> files;
    for (const char* option : {"--junit", "--report", "--capture"}) {
      if (!arguments_.has(option)) continue;
      files.push_back(arguments_.text(option));
      if (std::error_code is_new; std::filesystem::equivalent(files.back(), topology_.file, is_new))
        throw Error("{} would overwrite the lab file {}; name another file", option,
                    topology_.file);
    }
    return files;
  }

  Run play(Lab& lab, Run run, TimePoint began, ProgramRunner* programs, bool is_shown,
           view::ReportRecorder* report = nullptr) {
    run.start_up = lab.now() - began;
    if (is_shown && run.missing_routes)
      call_.warn("routes have not settled: " + *run.missing_routes);
    if (is_shown) {
      call_.say("{}: {} up in {:.3f} s, {}", topology_.name,
                counted(topology_.nodes.size(), "node"), in_seconds(run.start_up),
                run.seed ? fmt::format("simulated with seed {}", *run.seed) : "live");
    }
    run.outcomes = scenario_.play(lab, programs, [&](const StepOutcome& outcome) {
      if (!is_shown) return;
      if (report != nullptr && outcome.verdict != StepOutcome::Verdict::skipped)
        report->add_step(outcome.title(), outcome.took,
                         outcome.verdict == StepOutcome::Verdict::passed);
      const bool with_output = !arguments_.has("--quiet") && !arguments_.has("--seeds");
      for (const std::string& line : describe_outcome(outcome, with_output)) call_.say("{}", line);
    });
    return run;
  }

  Run simulate(std::uint64_t seed, bool is_shown) {
    sim::Network network(topology_, seed);
    network.set_extension(extension_);
    if (scenario_.reads_logs()) network.keep_logs();
    const auto tap = is_shown && recording_ ? recording_->listen_to(network) : nullptr;
    const auto report =
        is_shown && report_file_ ? std::make_unique<view::ReportRecorder>(network) : nullptr;
    network.start_all_within(2ms);
    Run run = play(network, {.seed = seed, .missing_routes = wait_for_convergence(network)}, {},
                   nullptr, is_shown, report.get());
    if (!report) return run;
    write_all(report_file_.get(), report->embed_in(page_, seed), arguments_.text("--report"));
    if (report->is_cut_short())
      call_.warn(fmt::format("the report ends early, at its limit of {} MiB",
                             view::ReportRecorder::max_bytes >> 20));
    return run;
  }

  /// The first seed that fails, or else the last.
  std::uint64_t first_failing_seed(std::uint64_t first, std::uint64_t last) {
    const LabLaunch::Progress progress = progress_on(call_.session());
    std::uint64_t seed = first;
    run_jobs_in_order(
        last - first,
        [&](std::uint64_t index) { return to_json(simulate(first + index, false).is_success()); },
        [&](std::uint64_t, const std::string& result) {
          const bool has_passed = from_json<bool>(result);
          if (has_passed) progress(fmt::format("seed {} passed", seed++));
          return has_passed;
        },
        // A user's program may keep state in globals, and a seed must run as it does alone.
        {.isolates_jobs = static_cast<bool>(extension_)});
    return seed;
  }

  Run play_live(EventLoop& loop) {
    const TimePoint began = EventLoop::now();
    // Under a name of its own, so that it runs beside a lab of the same file.
    Topology named = topology_;
    named.name = fmt::format("{}-{}", topology_.name.substr(0, Topology::max_name - 8), getpid());
    if (arguments_.has("--lab")) named.name = arguments_.text("--lab");
    const LabLaunch::Progress progress = progress_on(call_.session());
    LabLaunch launch(loop, named, progress);
    StepPrograms programs(loop);
    const auto tap = recording_ ? recording_->listen_to(launch.lab()) : nullptr;
    Run run{.missing_routes = launch.wait_until_ready(progress)};
    for (const std::string& warning : launch.warnings()) call_.warn(warning);
    run = play(launch.lab(), std::move(run), began, &programs, true);
    if (const std::uint64_t missed = tap ? tap->catch_up() : 0)
      call_.warn(
          fmt::format("the capture missed {}, which came faster than it could write them; a link's "
                      "`rate` slows them",
                      counted(missed, "frame")));
    return run;
  }

  std::optional<std::string> replay_command(const Run& run) const {
    if (run.is_success() || !run.seed) return std::nullopt;
    return fmt::format("vnet run {} --sim --seed {}", shell_word(arguments_.text("FILE")),
                       *run.seed);
  }

  void conclude(const Run& run, std::pair<std::uint64_t, std::uint64_t> seeds) const {
    RunResult result{.has_passed = run.is_success(),
                     .seed = run.seed,
                     .has_converged = !run.missing_routes,
                     .start_up_s = in_seconds(run.start_up),
                     .steps = step_reports(run.outcomes),
                     .replay = replay_command(run)};
    call_.say("{} of {} passed.", run.passed(), counted(run.outcomes.size(), "step"));
    if (run.is_success() && arguments_.has("--seeds"))
      call_.say("So they did with every seed from {} to {}.", seeds.first, seeds.second);
    if (result.replay) call_.say("To replay it: {}", *result.replay);
    call_.report(result);
  }

  const Invocation& call_;
  const Extension::Factory& extension_;
  const Arguments& arguments_;
  Topology topology_;
  Scenario scenario_;
  std::optional<LabRecording> recording_;
  std::string page_;
  Descriptor report_file_;
};

}  // namespace

Command run_scenario_command(EventLoop& loop, const Extension::Factory& extension) {
  return {
      "run", "Bring a lab up, play its steps and take it down",
      with_topology_choice(with_ssh_options(
          {flag("--sim", "On virtual time; it needs no privilege"),
           option("--seed", "N", "With --sim: one seed gives one run (1)"),
           option("--seeds", "FIRST..LAST", "Simulate each, until one fails"),
           option("--capture", "FILE", "Write every link's frames as pcapng"),
           option("--report", "FILE", "With --sim: write a page that replays the run"),
           option("--junit", "FILE", "Write the results as JUnit XML"),
           option("--lab", "NAME", "What to call a live lab"),
           flag("--quiet", "Show a step's output only if it fails", "-q"), json_flag()})),
      [&loop, extension](const Invocation& call) { return Runner(call, extension).execute(loop); }};
}

}  // namespace vnet
