#include "formats/kathara_folder.hpp"

#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "formats/kathara_conf.hpp"

namespace vnet {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_folder_entries = 4 * Topology::max_nodes;
/// Of all the scripts of a lab, with the shared ones counted for each node.
constexpr std::size_t most_script_bytes = std::size_t{16} << 20;

class KatharaFolderReader {
 public:
  explicit KatharaFolderReader(fs::path folder) : folder_(std::move(folder)) {
    std::error_code problem;
    real_folder_ = canonical(folder_, problem);
    for (fs::directory_iterator entry(folder_, problem), end; entry != end;
         entry.increment(problem)) {
      if (names_.size() == most_folder_entries)
        throw Error("{}: more than the limit of {} entries", shown(""), most_folder_entries);
      names_.emplace(lowercase(entry->path().filename().string()), entry->path().filename());
    }
    if (problem) throw Error("{}: {}", shown(""), problem.message());
  }

  Topology read() {
    const auto conf = read_file("lab.conf");
    topology_ = conf ? read_kathara_conf(*conf) : nodes_without_conf();
    if (topology_.nodes.empty()) throw Error("{}:1: there are no nodes", topology_.file);
    refuse_links_to_the_outside();
    for (Topology::Node& node : topology_.nodes) provision(node);
    warn_of_unused_scripts();
    if (const auto dependencies = read_file("lab.dep"))
      read_kathara_dependencies(*dependencies, topology_);
    return std::move(topology_);
  }

 private:
  std::string shown(const std::string& name) const { return printable((folder_ / name).string()); }

  /// In any letter case. A link out of the folder could hand a node the machine's secrets.
  std::optional<fs::path> find(const std::string& name) const {
    const auto [first, last] = names_.equal_range(lowercase(name));
    if (first == last) return std::nullopt;
    const auto exact =
        std::find_if(first, last, [&](const auto& one) { return one.second == name; });
    const std::string& found = (exact == last ? first : exact)->second;
    std::error_code problem;
    const fs::path real = canonical(folder_ / found, problem);
    if (problem) throw Error("{}: {}", shown(found), problem.message());
    if (!real.string().starts_with((real_folder_ / "").string()))
      throw Error("{} is a link that leads out of the lab's folder", shown(found));
    return folder_ / found;
  }

  std::optional<TextFile> read_file(const std::string& name) const {
    const auto path = find(name);
    if (!path) return std::nullopt;
    if (!is_regular_file(*path)) throw Error("{} is not a file", printable(path->string()));
    auto file = TextFile::read(*path);
    if (!file) throw Error("{}", file.error());
    return std::move(*file);
  }

  /// Kathara then takes each subfolder for a node. Here it needs a script, since most folders that
  /// lack a lab.conf are no lab at all.
  Topology nodes_without_conf() const {
    Topology topology{.file = shown("")};
    for (const auto& [name, spelling] : names_) {
      const std::string node = fs::path(spelling).stem();
      if (name.ends_with(".startup") && name != "shared.startup" && check_name(node) &&
          !topology.find_node(node) && topology.nodes.size() < Topology::max_nodes)
        topology.nodes.push_back({.name = node, .kind = container_kind(), .line = 1});
    }
    if (!topology.nodes.empty()) return topology;
    for (const auto& [name, spelling] : names_) {
      if (std::error_code none; exists(folder_ / spelling / "lab.conf", none))
        throw Error("{} has no lab.conf; did you mean {}?", shown(""), shown(spelling));
    }
    throw Error("{} is a folder without a lab.conf; give a Kathara lab, or a file", shown(""));
  }

  void refuse_links_to_the_outside() const {
    const auto file = read_file("lab.ext");
    if (!file) return;
    std::size_t number = 0;
    for (const std::string_view line : file->lines()) {
      ++number;
      if (trim(split_once(line, '#').first).empty()) continue;
      throw Error("{}", file->describe(number,
                                       "lab.ext makes a link to the outside, through a device of "
                                       "this machine, which vnet refuses; remove the file"));
    }
  }

  /// The lab's record is UTF-8, and has a replacement character for any other byte.
  void warn_of_other_encoding(const TextFile& file) {
    std::size_t number = 0;
    for (const std::string_view line : file.lines()) {
      ++number;
      if (trim(line).starts_with('#') || printable_with_tabs(line) == line) continue;
      const std::string warning =
          file.describe(number, "a character is invisible, or not UTF-8 and so replaced");
      if (std::ranges::count(topology_.warnings, warning) == 0)
        topology_.warnings.push_back(warning);
      return;
    }
  }

  std::vector<Script> scripts_in(const std::array<std::string, 2>& names) {
    std::vector<Script> scripts;
    for (const std::string& name : names) {
      auto file = read_file(name);
      if (!file) continue;
      script_bytes_ += file->text.size();
      if (script_bytes_ > most_script_bytes) {
        throw Error("{}: the lab's scripts exceed the limit of {} MiB", file->name,
                    most_script_bytes >> 20);
      }
      warn_of_other_encoding(*file);
      scripts.push_back({std::move(file->name), 1, std::move(file->text)});
    }
    return scripts;
  }

  void provision(Topology::Node& node) {
    Provisioning& provisioning = node.provisioning;
    provisioning.host_lab = real_folder_;
    if (const auto files = find(node.name); files && is_directory(*files))
      provisioning.files = canonical(*files);
    const std::vector<Script> startup = scripts_in({"shared.startup", node.name + ".startup"});
    provisioning.startup.insert(provisioning.startup.begin(), startup.begin(), startup.end());
    provisioning.shutdown = scripts_in({node.name + ".shutdown", "shared.shutdown"});
    for (const Script& script : provisioning.startup) refuse_programmable_switches(script);
  }

  void warn_of_unused_scripts() {
    for (const auto& [name, spelling] : names_) {
      const std::string node = fs::path(name).stem();
      if (!name.ends_with(".startup") || name.starts_with("._") || node == "shared" ||
          node == "wireshark" || topology_.find_node(node))
        continue;
      topology_.warnings.push_back(
          fmt::format("{} is not run, since lab.conf has no such node", shown(spelling)));
    }
  }

  fs::path folder_;
  fs::path real_folder_;
  /// From lower case to the spelling in the folder.
  std::multimap<std::string, std::string> names_;
  Topology topology_;
  std::size_t script_bytes_ = 0;
};

}  // namespace

std::optional<fs::path> kathara_folder_at(const std::string& path) {
  if (std::error_code none; fs::is_directory(path, none)) return path;
  if (lowercase(fs::path(path).filename().string()) != "lab.conf") return std::nullopt;
  // A lab file, a makeVNet file or one of the course's `ne` may have that name too.
  const auto file = TextFile::read(path);
  if (!file) return std::nullopt;
  const auto is_katharas = [](std::string_view line) {
    const auto [key, value] = split_once(trim(line), '=');
    return value && !key.starts_with('#') && trim(key).ends_with(']');
  };
  if (std::ranges::none_of(file->lines(), is_katharas)) return std::nullopt;
  return fs::path(path).has_parent_path() ? fs::path(path).parent_path() : ".";
}

Topology read_kathara_folder(const fs::path& folder) { return KatharaFolderReader(folder).read(); }

}  // namespace vnet
