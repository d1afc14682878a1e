#include "lab/daemons/vtysh_report.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "base/units.hpp"

namespace vnet {
namespace {

/// Progress, and the text around the reason for a failed validation.
bool is_vtysh_boilerplate(std::string_view line) {
  constexpr auto beginnings = std::to_array<std::string_view>(
      {"[", "Waiting for children", "MGMTD: No ", "% Configuration failed",
       "Error type:", "The following commands", "- "});
  return line.empty() ||
         std::ranges::any_of(beginnings, [&](auto start) { return line.starts_with(start); });
}

bool has_commands_after(std::string_view config, std::size_t line_number) {
  const std::vector<std::string_view> lines = split(config, '\n');
  for (std::size_t index = line_number; index < lines.size(); ++index) {
    const std::string_view line = trim(lines[index]);
    const bool is_comment = line.starts_with('!') || line.starts_with('#');
    if (!line.empty() && !is_comment && line != "exit" && line != "end") return true;
  }
  return false;
}

}  // namespace

/// A failure_text is "line 2: % Unknown command[21]: TEXT", or a daemon's own reason and then
/// "line 2: Failure to communicate[13] to ripd, line: TEXT". FRR 10 makes it once for each daemon.
VtyshReport VtyshReport::parse(std::string_view output, std::string_view config) {
  VtyshReport report;
  std::string_view last_remark;
  for (std::string_view line : split(output, '\n')) {
    line = trim(line);
    if (line.starts_with("% Configuration failed") || line.starts_with("ERROR"))
      report.fails_validation = true;
    if (is_vtysh_boilerplate(line)) continue;
    const auto [place, failure_text] = split_once(line, ':');
    const auto number = parse_number(place.starts_with("line ") ? place.substr(5) : "", 1, 1 << 30);
    if (!number || !failure_text) {
      if (std::exchange(last_remark, line) != line) report.remarks += fmt::format("{}\n", line);
      continue;
    }
    std::string_view reason = trim(split_once(*failure_text, '[').first);
    if (reason == "Failure to communicate" && !last_remark.empty()) reason = last_remark;
    if (failure_text->ends_with("early exit from config file")) {
      if (!has_commands_after(config, *number)) continue;
      reason = "this exit is one too many, and the lines after it are not read";
    }
    if (reason.starts_with('%')) reason = trim(reason.substr(1));
    report.rejected_lines.emplace(*number, reason);
  }
  return report;
}

std::vector<std::string> VtyshReport::warnings_about(std::string_view file,
                                                     std::string_view config) const {
  const std::vector<std::string_view> lines = split(config, '\n');
  std::vector<std::string> warnings;
  for (const auto& [number, reason] : rejected_lines) {
    if (number > lines.size()) continue;
    warnings.push_back(fmt::format("{}:{}: FRR skips {} ({})", file, number,
                                   quote(trim(lines[number - 1])), reason));
  }
  return warnings;
}

}  // namespace vnet
