#include "formats/lab_writer.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "formats/lab_text.hpp"
#include "formats/reader.hpp"
#include "formats/topology_record.hpp"

namespace vnet {
namespace {

/// The reasons that a user may meet, in better words than a comparison would find.
Result<void> check_known_obstacles(const Topology& topology) {
  if (topology.links.empty()) return failure("it has no links");
  if (std::ranges::any_of(topology.nodes, &Topology::Node::is_caller))
    return failure("host 0 is the caller's own network, which only a makeVNet file can join");
  return {};
}

/// `[defaults]` can leave a node with settings that do nothing there, and that its own table would
/// refuse.
Topology without_idle_settings(Topology topology) {
  for (Topology::Node& node : topology.nodes) {
    const bool lacks_bfd = node.settings.has(&IndirectSettings::uses_bfd);
    for (const Section& section : settings_table()) {
      for (const Setting& setting : section.settings) {
        if ((lacks_bfd && section.key == "bfd" && !setting.key.empty()) ||
            (setting.is_for_vnet_only && !node.runs_vnet()))
          node.settings.unset(setting);
      }
    }
  }
  return topology;
}

/// The name of a field that differs, for two JSON objects.
std::optional<std::string> differing_field(const std::string& wanted, const std::string& found) {
  if (wanted == found) return std::nullopt;
  const JsonDocument patch(merge_patch_between(found, wanted).text);
  return patch.root().object_size() == 0 ? "order" : std::string(patch.root().member(0).name());
}

template <typename Record, typename Describe>
Result<void> check_same_records(const std::vector<Record>& wanted, const std::vector<Record>& found,
                                Describe describe) {
  for (std::size_t index = 0; index < std::min(wanted.size(), found.size()); ++index) {
    if (const auto field = differing_field(to_json(wanted[index]), to_json(found[index])))
      return failure("a lab file cannot give the {} of {}", quote(*field), describe(wanted[index]));
  }
  return {};
}

bool is_same_step(const Topology::Step& a, const Topology::Step& b) {
  // A new member stops this from compiling.
  const auto& [command, within, match, fails, wait, line] = a;
  return command == b.command && within == b.within && match == b.match && fails == b.fails &&
         wait == b.wait;
}

/// A script moves into the lab file.
TopologyRecord record_without_origins(const Topology& topology) {
  TopologyRecord record = TopologyRecord::of(topology);
  for (TopologyRecord::Node& node : record.nodes) {
    for (Script& script : node.provisioning.startup) script = {.text = script.text};
    for (Script& script : node.provisioning.shutdown) script = {.text = script.text};
  }
  return record;
}

Result<void> check_same(const Topology& wanted, const Topology& found) {
  const TopologyRecord ours = record_without_origins(wanted);
  const TopologyRecord theirs = record_without_origins(found);
  const auto name_of = [](const TopologyRecord::Node& node) { return node.name; };
  const auto link_title = [](const TopologyRecord::Link& link) {
    return fmt::format("the link at {} of {}", link.ends.front().device, link.ends.front().node);
  };
  if (auto same = check_same_records(ours.links, theirs.links, link_title); !same) return same;
  if (auto same = check_same_records(ours.nodes, theirs.nodes, name_of); !same) return same;
  if (const auto field = differing_field(to_json(ours), to_json(theirs)))
    return failure("a lab file cannot give its {}", quote(*field));
  if (!std::ranges::equal(wanted.steps, found.steps, is_same_step))
    return failure("a lab file cannot give its steps");
  return {};
}

Result<Topology> read_back(const std::string& text) {
  if (text.size() > max_text_file_size)
    return failure("it would be larger than the limit of {} MiB", max_text_file_size >> 20);
  const auto file = TextFile::decode("lab.toml", text);
  try {
    if (!file) throw Error("{}", file.error());
    return read_topology(*file);
  } catch (const Error& error) {
    // The file and line are of a text that nobody sees.
    return failure("it would be refused, since {}",
                   split_once(error.what(), ' ').second.value_or(""));
  }
}

}  // namespace

std::string lab_file_of(const Topology& topology) {
  const auto require = [&](const auto& outcome) {
    if (!outcome) throw Error("{}: this cannot be a lab file: {}", topology.file, outcome.error());
  };
  require(check_known_obstacles(topology));
  const Topology wanted = without_idle_settings(topology);
  std::string text = lab_text_of(wanted);
  const Result<Topology> found = read_back(text);
  require(found);
  require(check_same(wanted, *found));
  return text;
}

}  // namespace vnet
