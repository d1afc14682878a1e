#include "formats/reader.hpp"

#include <algorithm>
#include <array>
#include <filesystem>

#include "base/text.hpp"
#include "base/word_reader.hpp"
#include "formats/foreign_formats.hpp"
#include "formats/generator.hpp"
#include "formats/gml_format.hpp"
#include "formats/graphml_format.hpp"
#include "formats/kathara_folder.hpp"
#include "formats/lab_format.hpp"
#include "formats/makevnet_format.hpp"
#include "formats/ne_format.hpp"
#include "formats/net_format.hpp"
#include "topology/expected_routes.hpp"
#include "topology/host_names.hpp"

namespace vnet {
namespace {

/// In a large generated lab the mixnet's flooding would be most of the load, so it is on request.
constexpr std::size_t largest_generated_mixnet = 32;

bool is_lab_file(const TextFile& file) {
  for (const std::string_view line : file.lines()) {
    const std::string_view content = trim(split_once(line, '#').first);
    if (content.find_first_of("[=") != std::string_view::npos) return true;
    if (!content.empty()) break;
  }
  return lowercase(file.name).ends_with(".toml");
}

/// A makeVNet file may have the prefix "node", but alone on its line.
bool is_net_file(const TextFile& file) {
  if (is_lab_file(file)) return false;
  const WordReader reader(file);
  const bool declares_node = !reader.lines().empty() && reader.lines()[0].words.size() > 1 &&
                             lowercase(reader.lines()[0].words[0]) == "node";
  return declares_node || lowercase(file.name).ends_with(".net");
}

/// Only its name tells it from a makeVNet file with a slip.
bool is_ne_file(const TextFile& file) {
  const auto is_number = [](std::string_view word) {
    return word.find_first_not_of("0123456789") == std::string_view::npos;
  };
  return lowercase(file.name).ends_with(".conf") &&
         std::ranges::all_of(WordReader(file).lines(), [&](const WordReader::Line& line) {
           return std::ranges::all_of(line.words, is_number);
         });
}

bool has_topology_ending(std::string_view word) {
  const std::string name = lowercase(word);
  return std::ranges::any_of(std::array{".toml", ".txt", ".net", ".conf", ".gml", ".graphml"},
                             [&](const char* ending) { return name.ends_with(ending); });
}

/// A node's name stands for its first address, so that one has to outlive its link.
void keep_first_addresses(Topology& topology) {
  const auto links_by_node = topology.addressed_links_by_node();
  for (std::size_t index = 0; index < topology.nodes.size(); ++index) {
    Topology::Node& node = topology.nodes[index];
    if (!node.runs_vnet() || node.routing().is_static() || links_by_node[index].size() < 2)
      continue;
    const Topology::End* first = topology.links[links_by_node[index].front()].end_at(index);
    node.settings.set(&RouterConfig::kept_address, first->required_address().address);
  }
}

Topology finished(Topology topology) {
  keep_first_addresses(topology);
  for (std::string& warning : host_name_warnings(topology))
    topology.warnings.push_back(std::move(warning));
  if (auto warning = diameter_warning(topology)) topology.warnings.push_back(std::move(*warning));
  return topology;
}

/// The formats of vnet and of the courses.
Topology read_own_format(const TextFile& file) {
  if (lowercase(file.name).ends_with(".lnx")) {
    throw Error(
        "{}: a .lnx file describes one node; run it with `vnet node`, or give the .net file",
        file.name);
  }
  if (is_ne_file(file)) return lab_of(read_ne_file(file), file);
  if (is_net_file(file)) return lab_of(read_net_file(file), file);
  return is_lab_file(file) ? read_lab_file(file) : read_makevnet(file);
}

/// A file that no reader accepts may be of another format altogether, or else a broken graph.
[[noreturn]] void explain_unread(const TextFile& file, const Error& error) {
  const std::string name = lowercase(file.name);
  if (const auto foreign = foreign_format_error(file)) throw Error("{}", *foreign);
  if (name.ends_with(".gml")) read_gml(file);
  if (name.ends_with(".graphml")) read_graphml(file);
  throw Error("{}", error.what());
}

void refuse_graph_options(const GraphOptions& options) {
  if (options == GraphOptions{}) return;
  throw Error("{} goes with a GML or GraphML file",
              options.is_internal_only ? "--internal-only" : "--merge-parallel");
}

Topology read_any_format(const TextFile& file, const GraphOptions& options) {
  if (is_gml(file)) return lab_of(read_gml(file), options);
  if (is_graphml(file)) return lab_of(read_graphml(file), options);
  Topology topology;
  try {
    topology = read_own_format(file);
  } catch (const Error& error) {
    explain_unread(file, error);
  }
  refuse_graph_options(options);
  return topology;
}

Topology file_or_shape(const Arguments& arguments) {
  const bool lacks_topology = !arguments.has("FILE") && !arguments.has("--generate");
  for (const auto& [option, values] : arguments.values()) {
    if (!lacks_topology || values.empty() || !has_topology_ending(values.back())) continue;
    throw Error("{0} took {1} for its own value, which leaves no FILE; give {0} a value of its own",
                option, values.back());
  }
  // Kathara's users type its commands in the lab's folder.
  if (lacks_topology && kathara_folder_at("lab.conf")) return read_topology(".");
  if (arguments.has("FILE") == arguments.has("--generate")) {
    throw Error("give either a FILE, or a shape as in --generate ring:8");
  }
  const GraphOptions options{.is_internal_only = arguments.has("--internal-only"),
                             .merges_parallel = arguments.has("--merge-parallel")};
  if (arguments.has("FILE")) {
    if (arguments.has("--mixnet")) throw Error("--mixnet goes with --generate");
    return read_topology(arguments.text("FILE"), options);
  }
  refuse_graph_options(options);
  Topology topology = generate_topology(arguments.text("--generate"));
  if (topology.nodes.size() > largest_generated_mixnet && !arguments.has("--mixnet")) {
    for (Topology::Node& node : topology.nodes) node.settings = {};
  }
  return finished(std::move(topology));
}

}  // namespace

Topology read_topology(const TextFile& file, const GraphOptions& options) {
  return finished(read_any_format(file, options));
}

Topology read_topology(const std::string& path, const GraphOptions& options) {
  if (const auto folder = kathara_folder_at(path)) {
    refuse_graph_options(options);
    Topology topology = read_kathara_folder(*folder);
    topology.name = lab_name_for(path);
    return topology;
  }
  const auto file = TextFile::read(path);
  if (!file) throw Error("{}", foreign_format_error(path).value_or(file.error()));
  Topology topology = read_topology(*file, options);
  if (topology.name.empty()) topology.name = lab_name_for(path);
  return topology;
}

Topology chosen_topology(const Arguments& arguments) {
  Topology topology = file_or_shape(arguments);
  if (arguments.has("--offload")) topology.offload = true;
  return topology;
}

std::string lab_name_for(const std::string& path) {
  std::filesystem::path last = std::filesystem::path(path).stem();
  if (const auto folder = kathara_folder_at(path))
    last = (absolute(*folder) / "").lexically_normal().parent_path().filename();
  std::string name = last.string().substr(0, Topology::max_name);
  std::ranges::replace_if(name, [](char c) { return !is_plain_name(std::string{'a', c}); }, '-');
  name.erase(0, name.find_first_not_of("-."));
  return name.empty() ? "lab" : name;
}

}  // namespace vnet
