#include "command/ping_series.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "command/table_text.hpp"

namespace vnet {
namespace {

struct RoundTripTimes {
  double min = 0;
  double avg = 0;
  double max = 0;

  void fields(auto& field) {
    field("min", min);
    field("avg", avg);
    field("max", max);
  }
};

struct PingResult {
  std::size_t sent = 0;
  std::size_t received = 0;
  std::optional<RoundTripTimes> rtt_ms;
  double longest_outage_ms = 0;
  std::vector<Probe> probes;

  void fields(auto& field) {
    field("sent", sent);
    field("received", received);
    field("rtt_ms", rtt_ms);
    field("longest_outage_ms", longest_outage_ms);
    field("probes", probes);
  }
};

double to_microseconds(double milliseconds) { return std::round(milliseconds * 1000) / 1000; }

ExitStatus summarise(const Invocation& call, std::vector<Probe> probes) {
  std::ranges::sort(probes, {}, &Probe::sequence);
  std::vector<double> times;
  for (const Probe& probe : probes) {
    if (probe.is_reply()) times.push_back(probe.rtt_ms.value_or(0));
  }
  PingResult result{.sent = probes.size(),
                    .received = times.size(),
                    .longest_outage_ms = longest_outage_ms(probes),
                    .probes = std::move(probes)};
  std::string summary = fmt::format("{} sent, {} received", result.sent, result.received);
  if (!times.empty()) {
    const auto [min, max] = std::ranges::minmax(times);
    const double mean =
        std::accumulate(times.begin(), times.end(), 0.0) / static_cast<double>(times.size());
    result.rtt_ms = RoundTripTimes{min, to_microseconds(mean), max};
    summary += fmt::format("; round trip min/avg/max {:.3f}/{:.3f}/{:.3f} ms", min, mean, max);
  }
  if (result.longest_outage_ms > 0)
    summary += fmt::format("; longest outage {:.1f} ms", result.longest_outage_ms);
  call.say("{}", summary);
  call.report(result);
  return success_if(result.received > 0);
}

}  // namespace

double longest_outage_ms(const std::vector<Probe>& probes) {
  double longest = 0;
  std::optional<double> last_answered;
  bool lost_since = false;
  for (const Probe& probe : probes) {
    if (!probe.is_reply()) {
      lost_since = true;
      continue;
    }
    const double sent = probe.sent_ms;
    if (lost_since && last_answered) longest = std::max(longest, sent - *last_answered);
    last_answered = sent;
    lost_since = false;
  }
  return to_microseconds(longest);
}

std::vector<Parameter> with_series_options(std::vector<Parameter> parameters) {
  parameters.push_back(option("--count", "N", "How many to send (3)", "-c"));
  parameters.push_back(option("--interval", "TIME", "The time between them (200ms)", "-i"));
  parameters.push_back(option("--timeout", "TIME", "How long to wait for each (2s)", "-W"));
  parameters.push_back(
      flag("--each", "With --json: a line for each probe as it ends, and no summary"));
  parameters.push_back(json_flag());
  return parameters;
}

std::string describe_mix_route(const MixRoute& route) {
  return route.empty() ? "directly" : "through " + cell_text(route);
}

std::string describe_probe(const Probe& probe) {
  if (probe.status == ProbeStatus::timeout) return "no answer";
  if (probe.error) {
    const std::string origin = probe.from ? fmt::format("from {}", *probe.from) : "not sent";
    const std::string mtu = probe.mtu ? fmt::format("; MTU {}", *probe.mtu) : "";
    return fmt::format("{}: {}{}", origin, probe.error->explanation, mtu);
  }
  const double time = probe.rtt_ms.value_or(0);
  if (probe.route)
    return fmt::format("reply {}, {:.3f} ms", describe_mix_route(*probe.route), time);
  return fmt::format("reply from {}, TTL {}, {:.3f} ms", cell_text(probe.from),
                     cell_text(probe.ttl), time);
}

ExitStatus run_ping_series(const Invocation& call,
                           const std::function<void(const ProbeHandler&)>& ask) {
  const bool streams = call.arguments().has("--each");
  if (streams && !call.wants_json()) throw Error("--each goes with --json");
  std::vector<Probe> probes;
  bool is_answered = false;
  try {
    ask([&](const Probe& probe) {
      call.say("{}: {}", probe.sequence, describe_probe(probe));
      if (probe.is_reply()) is_answered = true;
      if (streams) {
        call.report_line(probe);
      } else {
        probes.push_back(probe);
      }
    });
  } catch (const Interrupted&) {
    call.say("");
  }
  return streams ? success_if(is_answered) : summarise(call, std::move(probes));
}

}  // namespace vnet
