#include <filesystem>

#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/launch_options.hpp"
#include "cli/verbs.hpp"
#include "command/table_text.hpp"
#include "formats/machines_format.hpp"
#include "scenario/anonymity_experiment.hpp"
#include "scenario/bar_plot.hpp"
#include "scenario/experiment.hpp"
#include "scenario/routing_experiment.hpp"
#include "scenario/scatter_plot.hpp"
#include "sim/network.hpp"
#include "system/filter_program.hpp"
#include "system/output_file.hpp"
#include "system/worker_pool.hpp"
#include "topology/convergence.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

enum class Evaluation : std::uint8_t { mixnet, convergence, rtt, routing, anonymity };

/// One row of results.csv. It has the groups of the evaluations that were asked for.
struct Trial {
  struct ConvergenceFields {
    double convergence_ms = 0;
    std::size_t stp_messages = 0;

    void fields(auto& field) {
      field("convergence_ms", convergence_ms);
      field("stp_messages", stp_messages);
    }
  };

  const char* variable = "";  ///< What the cases differ in.
  std::string label;          ///< This case's value of that.
  std::size_t nodes = 0;
  std::size_t repeat = 0;
  std::optional<ConvergenceFields> convergence;
  std::optional<experiment::Repair> repair;
  std::optional<audit::ScoreReport> anonymity;
  std::optional<experiment::RoundTrip> round_trip;

  void fields(auto& field) {
    field(variable, label);
    field("nodes", nodes);
    field("repeat", repeat);
    field.flatten(convergence);
    field.flatten(repair);
    field.flatten(anonymity);
    field.flatten(round_trip);
  }
};

/// A trial on its way from a worker. Its groups are kept apart, since they share fields' names.
struct TrialInTransit {
  Trial trial;

  void fields(auto& field) {
    field("label", trial.label);
    field("nodes", trial.nodes);
    field("repeat", trial.repeat);
    field("convergence", trial.convergence);
    field("repair", trial.repair);
    field("anonymity", trial.anonymity);
    field("round_trip", trial.round_trip);
  }
};

struct ExperimentResult {
  std::vector<Trial> trials;
  std::vector<std::string> files;

  void fields(auto& field) {
    field("runs", trials);
    field("files", files);
  }
};

/// A member of one of a trial's groups, or 0 if it lacks the group.
template <auto group, auto member>
double measured(const Trial& trial) {
  const auto& values = trial.*group;
  return values ? static_cast<double>((*values).*member) : 0;
}

struct Measure {
  Evaluation evaluation;
  const char* heading;
  double (*value_in)(const Trial&);
  const char* file = nullptr;  ///< Null if it has no plot.
  const char* title = "";
  const char* unit = "";
};

constexpr auto linked_share_in = measured<&Trial::anonymity, &audit::ScoreReport::linked_share>;
constexpr auto chance_share_in = measured<&Trial::anonymity, &audit::ScoreReport::chance_share>;

constexpr std::array<Measure, 9> measures{{
    {Evaluation::convergence, "convergence_ms",
     measured<&Trial::convergence, &Trial::ConvergenceFields::convergence_ms>, "convergence-time",
     "Spanning-tree convergence time", "Milliseconds"},
    {Evaluation::convergence, "stp_messages",
     measured<&Trial::convergence, &Trial::ConvergenceFields::stp_messages>, "stp-messages",
     "STP messages until convergence", "Messages"},
    {Evaluation::rtt, "rtt_ms", measured<&Trial::round_trip, &experiment::RoundTrip::milliseconds>,
     "worst-rtt", "Worst-case round-trip time", "Milliseconds"},
    {Evaluation::routing, "outage_ms", measured<&Trial::repair, &experiment::Repair::outage_ms>,
     "routing-outage", "Outage after a link fails", "Milliseconds"},
    {Evaluation::routing, "messages", measured<&Trial::repair, &experiment::Repair::messages>,
     "routing-messages", "Routing messages after a link fails", "Messages"},
    {Evaluation::anonymity, "linked_share", linked_share_in},
    {Evaluation::anonymity, "entropy_bits",
     measured<&Trial::anonymity, &audit::ScoreReport::entropy_bits>},
    {Evaluation::anonymity, "latency_ms",
     measured<&Trial::anonymity, &audit::ScoreReport::latency_ms>, "anonymity-latency",
     "Anonymity against latency", "Median latency (ms)"},
    {Evaluation::anonymity, "bytes_per_message",
     measured<&Trial::anonymity, &audit::ScoreReport::bytes_per_message>, "anonymity-overhead",
     "Anonymity against overhead", "Bytes on all links for each message"},
}};

struct Design {
  explicit Design(const Arguments& arguments)
      : evaluation(arguments.choice_or("NAME", Evaluation::mixnet,
                                       {"mixnet", "convergence", "rtt", "routing", "anonymity"})),
        is_simulated(arguments.has("--sim")),
        is_silent_cut(arguments.has("--cut")),
        // The mesh has as many links as a lab may.
        nodes(arguments.number_or("--nodes", is_anonymity() ? 16 : 8, 2, is_simulated ? 181 : 91)),
        repeats(arguments.number_or("--repeats", is_anonymity() ? 3 : 5, 1, 1000)),
        delay(arguments.duration_or("--delay", 1ms, 0s, 100ms)),
        seed(arguments.number_or("--seed", 1, 0, std::numeric_limits<std::uint64_t>::max())) {
    if (arguments.has("--seed") && !is_simulated) throw Error("--seed goes with --sim");
    if (arguments.has("--ssh") && (is_simulated || is_anonymity()))
      throw Error("--ssh goes neither with --sim nor with anonymity, which captures every link");
    if (is_silent_cut && !is_routing()) throw Error("--cut goes with the experiment routing");
    if (is_anonymity() && (nodes < 3 || nodes > 32))
      throw Error("--nodes: anonymity takes 3 to 32, which keeps them within an onion route");
    if (is_routing() && (nodes % 2 != 0 || nodes < 4 || nodes > 24))
      throw Error(
          "--nodes: routing takes an even number from 4 to 24, which keeps its two rows within "
          "RIP's reach");
  }
  bool is_routing() const { return evaluation == Evaluation::routing; }
  bool is_anonymity() const { return evaluation == Evaluation::anonymity; }
  bool wants(Evaluation part) const {
    return evaluation == part || (evaluation == Evaluation::mixnet && part <= Evaluation::rtt);
  }
  /// What the bars differ in, and each one's value of that.
  const char* variable() const {
    if (is_anonymity()) return "defence";
    return is_routing() ? "protocol" : "topology";
  }
  std::span<const char* const> cases() const {
    if (is_routing()) return experiment::protocols;
    if (is_anonymity()) return experiment::defences;
    return experiment::shapes;
  }
  Topology topology_for(const char* label) const {
    if (is_anonymity()) return experiment::defended_by(label, nodes, delay);
    return (is_routing() ? experiment::ladder_for : experiment::topology_for)(label, nodes, delay);
  }
  std::string summary() const {
    return fmt::format("{} nodes, {} links, {}", nodes, format_duration(delay),
                       is_simulated ? "simulated" : "live");
  }

  Evaluation evaluation;
  bool is_simulated;
  bool is_silent_cut;
  std::size_t nodes;
  std::size_t repeats;
  Duration delay;
  std::uint64_t seed;
};

void repeat_on(Lab& lab, const Design& design, const char* label, std::vector<Trial>& trials) {
  wait_for_convergence(lab);
  for (std::size_t repeat = 1; repeat <= design.repeats; ++repeat) {
    Trial trial{design.variable(), label, design.nodes, repeat};
    if (design.wants(Evaluation::convergence)) {
      const auto [time, messages] = experiment::measure_convergence(lab);
      trial.convergence =
          Trial::ConvergenceFields{static_cast<double>(time / 1us) / 1000, messages};
    }
    if (design.is_routing()) trial.repair = experiment::measure_repair(lab, design.is_silent_cut);
    if (design.is_anonymity()) {
      trial.anonymity =
          audit::ScoreReport::of(experiment::measure_anonymity(lab, label, design.seed + repeat));
    }
    if (design.wants(Evaluation::rtt)) trial.round_trip = experiment::measure_worst_round_trip(lab);
    trials.push_back(std::move(trial));
  }
}

/// The cases run side by side. The repeats of one cannot, since each goes on from the last.
std::vector<Trial> simulate_trials(const Design& design) {
  const auto simulate_case = [&](std::uint64_t index) {
    const char* label = design.cases()[index];
    sim::Network network(design.topology_for(label), design.seed);
    network.start_all();
    std::vector<Trial> trials;
    repeat_on(network, design, label, trials);
    EncodedList<TrialInTransit> encoded;
    for (Trial& trial : trials) encoded.push_back({std::move(trial)});
    return to_json(encoded);
  };
  std::vector<Trial> trials;
  const auto take = [&](std::uint64_t /*index*/, const std::string& result) {
    for (TrialInTransit& arrived : from_json<std::vector<TrialInTransit>>(result))
      trials.emplace_back(std::move(arrived.trial)).variable = design.variable();
    return true;
  };
  run_jobs_in_order(design.cases().size(), simulate_case, take);
  return trials;
}

std::vector<Trial> run_live_trials(EventLoop& loop, const Invocation& call, const Design& design) {
  std::vector<Trial> trials;
  for (const char* label : design.cases()) {
    Topology topology = design.topology_for(label);
    topology.name = fmt::format("experiment-{}", getpid());
    if (call.arguments().has("--ssh"))
      spread_over_machines(topology, call.arguments().text("--ssh"));
    choose_partition(topology, call.arguments());
    repeat_on(LabLaunch(loop, topology, progress_on(call.session())).lab(), design, label, trials);
  }
  return trials;
}

std::string csv_of(const std::vector<Trial>& trials) {
  std::vector<std::string> names;
  for (const auto& [name, cell] : NamedCells::of(trials.front())) names.push_back(name);
  std::string text = join(names, ",") + '\n';
  for (const Trial& trial : trials) {
    std::vector<std::string> cells;
    for (const auto& [name, cell] : NamedCells::of(trial)) cells.push_back(cell);
    text += join(cells, ",") + '\n';
  }
  return text;
}

BarPlot plot_of(const Measure& measure, const Design& design, const std::vector<Trial>& trials) {
  BarPlot plot{fmt::format("{}\\n{}; median and range of {}", measure.title, design.summary(),
                           design.repeats),
               design.is_routing() ? "Protocol" : "Topology", measure.unit};
  for (const char* label : design.cases()) {
    BarPlot::Bar& bar = plot.bars.emplace_back(BarPlot::Bar{label});
    for (const Trial& trial : trials) {
      if (trial.label == label) bar.values.push_back(measure.value_in(trial));
    }
  }
  return plot;
}

ScatterPlot linked_share_against(const Measure& measure, const Design& design,
                                 const std::vector<Trial>& trials) {
  ScatterPlot plot{fmt::format("{}\\n{}; a point for each of {}", measure.title, design.summary(),
                               counted(design.repeats, "run")),
                   measure.unit, "Messages linked, at least (%)", "a blind guess",
                   100 * chance_share_in(trials.front())};
  for (const char* label : design.cases()) {
    ScatterPlot::Series& series = plot.series.emplace_back(ScatterPlot::Series{label});
    for (const Trial& trial : trials) {
      if (trial.label == label)
        series.points.emplace_back(measure.value_in(trial), 100 * linked_share_in(trial));
    }
  }
  return plot;
}

ExitStatus run_experiment(EventLoop& loop, const Invocation& call) {
  const Design design(call.arguments());
  const std::filesystem::path folder =
      call.arguments().has("--output") ? call.arguments().text("--output") : "experiment";
  filter_through({"gnuplot", "--version"}, "gnuplot-nox", "");  // before any time is spent
  make_output_folder(folder);

  const std::vector<Trial> trials =
      design.is_simulated ? simulate_trials(design) : run_live_trials(loop, call, design);

  std::vector<std::string> files{folder / "results.csv"};
  write_output(files[0], csv_of(trials));
  std::vector<std::string> headings{design.variable()};
  std::vector<std::vector<std::string>> rows;
  for (const char* label : design.cases()) rows.push_back({label});
  for (const Measure& measure : measures) {
    if (!design.wants(measure.evaluation)) continue;
    const BarPlot plot = plot_of(measure, design, trials);
    for (const char* format : {"svg", "png"}) {
      if (measure.file == nullptr) continue;
      const std::string script = design.is_anonymity()
                                     ? linked_share_against(measure, design, trials).script(format)
                                     : plot.script(format);
      files.push_back(folder / fmt::format("{}.{}", measure.file, format));
      write_output(files.back(), filter_through({"gnuplot"}, "gnuplot-nox", script));
    }
    headings.emplace_back(measure.heading);
    for (std::size_t i = 0; i < plot.bars.size(); ++i) {
      const auto [least, most] = std::ranges::minmax(plot.bars[i].values);
      rows[i].push_back(fmt::format("{:g} ({:g} to {:g})", plot.bars[i].median(), least, most));
    }
  }
  Table table(std::move(headings));
  for (std::vector<std::string>& row : rows) table.add_cells(std::move(row));
  table.say(call);
  call.say("The CSV file and the plots are in {}/.", folder.string());
  call.report(ExperimentResult{trials, files});
  return ExitStatus::success;
}

}  // namespace

Command experiment_command(EventLoop& loop) {
  return {"experiment",
          "Measure the mixnet, its anonymity or the routing protocols, and plot it",
          {optional_positional("NAME",
                               "convergence, rtt, both as mixnet, routing or anonymity (mixnet)"),
           flag("--cut", "For routing: cut the link silently, instead of taking its carrier"),
           flag("--sim", "On virtual time"),
           option("--nodes", "N", "In each topology (8; for anonymity 16)", "-n"),
           option("--repeats", "N", "Of each measurement (5; for anonymity 3)"),
           option("--delay", "TIME", "Of each link, give or take a fifth (1ms)"),
           option("--seed", "N", "With --sim (1)"),
           option("--ssh", "FILE", "Spread the nodes over its [machines], through OpenSSH"),
           option("--ssh-config", "FILE", "For ssh's -F"),
           option("--output", "FOLDER", "For the CSV file and the plots (experiment)", "-o"),
           json_flag()},
          [&loop](const Invocation& call) { return run_experiment(loop, call); }};
}

}  // namespace vnet
