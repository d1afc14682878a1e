#include "scenario/step_reports.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace vnet {
namespace {

using Verdict = StepOutcome::Verdict;

/// Network programs often end theirs with CRLF.
std::vector<std::string_view> output_lines(std::string_view text) {
  std::vector<std::string_view> lines = split(text, '\n');
  for (std::string_view& line : lines) {
    if (line.ends_with('\r')) line.remove_suffix(1);
  }
  return lines;
}

/// By one tab stop, so that a program's columns stay aligned.
void add_indented(std::vector<std::string>& lines, std::string_view text) {
  for (const std::string_view line : output_lines(text))
    lines.push_back(line.empty() ? "" : fmt::format("        {}", line));
}

/// XML cannot hold most control characters, nor U+FFFE and U+FFFF, even as references.
std::string xml_text(std::string_view text) {
  std::vector<std::string> lines;
  for (const std::string_view line : output_lines(text)) {
    std::string& escaped = lines.emplace_back();
    for (const char c : printable_with_tabs(line)) {
      const bool ends_noncharacter = escaped.ends_with("\xef\xbf") && (c == '\xbe' || c == '\xbf');
      const bool is_markup = c == '<' || c == '>' || c == '&' || c == '"';
      if (ends_noncharacter) {
        escaped += '\xbd';  // makes it U+FFFD
      } else if (is_markup) {
        escaped += fmt::format("&#{};", int{c});
      } else {
        escaped += c;
      }
    }
  }
  return join(lines, "\n");
}

}  // namespace

std::vector<std::string> describe_outcome(const StepOutcome& outcome, bool with_output) {
  if (outcome.verdict == Verdict::skipped) return {"skip  " + outcome.title()};
  const bool passed = outcome.verdict == Verdict::passed;
  std::vector lines{fmt::format("{}  {}  ({:.3f} s)", passed ? "ok  " : "FAIL", outcome.title(),
                                in_seconds(outcome.took))};
  if (!passed) {
    lines.push_back(
        fmt::format("      expected, by line {}: {}", outcome.step->line, outcome.expected));
    lines.push_back(fmt::format("      happened: {}", outcome.happened));
  }
  if (with_output || !passed) add_indented(lines, outcome.output);
  if (outcome.why.empty()) return lines;
  lines.push_back(fmt::format("      {}:", outcome.why_command));
  add_indented(lines, outcome.why);
  return lines;
}

std::vector<StepReport> step_reports(std::span<const StepOutcome> outcomes) {
  std::vector<StepReport> steps;
  for (const StepOutcome& outcome : outcomes) {
    StepReport step{.title = outcome.title(),
                    .line = outcome.step->line,
                    .verdict = outcome.verdict,
                    .seconds = in_seconds(outcome.took),
                    .attempts = outcome.attempts,
                    .output = outcome.output};
    if (outcome.verdict == Verdict::failed)
      step.failure = StepFailure{outcome.expected, outcome.happened, outcome.why};
    steps.push_back(std::move(step));
  }
  return steps;
}

std::string outcomes_to_junit(const Topology& topology, std::span<const StepOutcome> outcomes,
                              const std::optional<std::string>& replay) {
  std::string cases;
  Duration total{};
  for (const StepOutcome& outcome : outcomes) {
    total += outcome.took;
    cases += fmt::format(
        "    <testcase classname=\"{}\" name=\"{}. {}\" file=\"{}\" line=\"{}\" time=\"{:.3f}\">\n",
        xml_text(topology.name), &outcome - outcomes.data() + 1, xml_text(outcome.title()),
        xml_text(topology.file), outcome.step->line, in_seconds(outcome.took));
    if (outcome.verdict == Verdict::skipped)
      cases += "      <skipped message=\"an earlier step failed\"/>\n";
    if (outcome.verdict == Verdict::failed) {
      std::vector<std::string> lines = describe_outcome(outcome, true);
      if (replay) lines.push_back("To replay it: " + *replay);
      cases += fmt::format("      <failure message=\"{}\">{}</failure>\n",
                           xml_text(outcome.happened), xml_text(join(lines, "\n")));
    }
    cases += fmt::format("      <system-out>{}</system-out>\n    </testcase>\n",
                         xml_text(outcome.output));
  }
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"0\" skipped=\"{}\" "
      "time=\"{:.3f}\">\n{}"
      "  </testsuite>\n</testsuites>\n",
      xml_text(topology.name), outcomes.size(),
      std::ranges::count(outcomes, Verdict::failed, &StepOutcome::verdict),
      std::ranges::count(outcomes, Verdict::skipped, &StepOutcome::verdict), in_seconds(total),
      cases);
}

}  // namespace vnet
