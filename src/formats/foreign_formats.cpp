#include "formats/foreign_formats.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "base/text.hpp"

namespace vnet {
namespace {

using namespace std::string_view_literals;

/// What tells the text formats apart.
class FileClues {
 public:
  explicit FileClues(std::string_view text) {
    constexpr std::size_t most_read = 65536;
    for (const std::string_view line : split(text.substr(0, most_read), '\n')) {
      const std::string_view content = trim(line);
      if (content.starts_with("#!") && lines_.empty()) interpreter_ = content;
      if (content.empty() || content.starts_with('#') || content.starts_with("//")) continue;
      lines_.push_back(lowercase(content));
    }
  }

  bool starts(std::string_view text) const {
    return !lines_.empty() && lines_.front().starts_with(text);
  }
  bool has_line(std::string_view start) const {
    return std::ranges::any_of(lines_, [&](const auto& line) { return line.starts_with(start); });
  }
  bool has(std::string_view text) const {
    return std::ranges::any_of(
        lines_, [&](const std::string& line) { return line.find(text) != std::string::npos; });
  }
  bool is_run_by(std::string_view program) const {
    return interpreter_.find(program) != std::string::npos;
  }

  /// A lab file's strings can hold any other format's lines.
  bool is_like_lab_file() const {
    return has_line("[[links") || has("between = [") || has("between=[");
  }
  bool is_xml() const { return starts("<") && has(">"); }
  bool is_json() const {
    const bool opens_list = starts("[") && lines_.front().size() == 1;
    return starts("{") || starts("[{") || (opens_list && has_line("{"));
  }
  /// Its first line is `key:` or `key: value`, and it is not a lone slip.
  bool is_yaml() const {
    const auto is_entry = [](std::string_view line) {
      const auto [key, value] = split_once(line, ':');
      return value && is_plain_name(key) && (value->empty() || value->starts_with(' '));
    };
    if (starts("---") || starts("%yaml")) return std::ranges::any_of(lines_, is_entry);
    return std::ranges::count_if(lines_, is_entry) > 1 && is_entry(lines_.front());
  }
  bool is_dot() const {
    return (starts("graph") || starts("digraph") || starts("strict ")) && has("{");
  }

 private:
  /// In lower case, without blank lines and comments.
  std::vector<std::string> lines_;
  std::string interpreter_;
};

struct ForeignFormat {
  std::string_view title;
  /// Any one of these tells it: how its bytes start, what its text holds, or how its name ends.
  std::vector<std::string_view> magic;
  bool (*matches)(const FileClues& text) = nullptr;
  std::vector<std::string_view> endings;
  std::string_view advice =
      "it reads lab files, Kathara folders, GML, GraphML, and makeVNet, .net and .conf files";
};

/// The particular before the general.
std::vector<ForeignFormat> text_formats() {
  using Text = const FileClues&;
  constexpr std::string_view rewrite = "write its nodes and links as a lab file";
  constexpr std::string_view save = "save the graph as GraphML or GML";
  return {
      {"a containerlab topology",
       {},
       [](Text t) { return t.is_yaml() && t.has_line("topology:") && t.has_line("nodes:"); },
       {".clab.yml", ".clab.yaml"},
       rewrite},
      {"a Cisco Modeling Labs topology",
       {},
       [](Text t) { return t.is_yaml() && t.has("node_definition:"); },
       {".virl"},
       rewrite},
      {"a netlab topology",
       {},
       [](Text t) { return t.is_yaml() && t.has_line("nodes:") && t.has_line("links:"); },
       {},
       rewrite},
      {"a Docker Compose file",
       {},
       [](Text t) { return t.is_yaml() && t.has_line("services:"); },
       {},
       rewrite},
      {"a Mininet script",
       {},
       [](Text t) { return t.has_line("from mininet") || t.has_line("import mininet"); },
       {".mn"},
       rewrite},
      {"a GNS3 project",
       {},
       [](Text t) { return t.is_json() && t.has("\"project_id\"") && t.has("\"topology\""); },
       {".gns3"},
       rewrite},
      {"a CORE or IMUNES scenario",
       {},
       [](Text t) {
         return (t.is_xml() && t.has("<scenario")) || (t.starts("node n") && t.has("{"));
       },
       {".imn"},
       rewrite},
      {"an EVE-NG lab", {}, [](Text t) { return t.is_xml() && t.has("<lab "); }, {".unl"}, rewrite},
      {"an ns-2 script", {}, [](Text t) { return t.has("[new simulator"); }, {".ns"}, rewrite},
      {"an ns-3 program",
       {},
       [](Text t) {
         return t.has("namespace ns3") || t.has("ns3::") || t.has_line("from ns import") ||
                t.has_line("import ns.");
       },
       {},
       rewrite},
      {"an OMNeT++ network", {}, nullptr, {".ned"}, rewrite},
      {"a Graphviz dot file",
       {},
       [](Text t) { return t.is_dot(); },
       {".dot", ".gv"},
       "Graphviz's gv2gml makes GML of it"},
      {"a Mermaid diagram", {}, [](Text t) { return t.starts("flowchart "); }, {".mmd"}},
      {"a GEXF graph", {}, [](Text t) { return t.is_xml() && t.has("<gexf"); }, {".gexf"}, save},
      {"a Pajek graph", {}, [](Text t) { return t.has_line("*vertices"); }, {}, save},
      {"a web page",
       {},
       [](Text t) { return t.is_xml() && (t.has("<!doctype html") || t.has("<html")); },
       {".html", ".htm"},
       "if it shows a topology's file, download the raw file"},
      {"an SVG picture", {}, [](Text t) { return t.is_xml() && t.has("<svg"); }, {".svg"}},
      {"a Git LFS pointer",
       {"version https://git-lfs"},
       nullptr,
       {},
       "`git lfs pull` fetches the file itself"},
      {"XML other than GraphML", {}, [](Text t) { return t.is_xml(); }},
      {"JSON", {}, [](Text t) { return t.is_json(); }, {".json"}},
      {"YAML", {}, [](Text t) { return t.is_yaml(); }, {".yml", ".yaml"}},
      {"a Python program", {}, [](Text t) { return t.is_run_by("python"); }, {".py"}},
      {"a shell script", {}, [](Text t) { return t.is_run_by("sh"); }, {".sh"}},
      {"a Tcl script", {}, nullptr, {".tcl"}},
      {"a C or C++ program", {}, nullptr, {".c", ".cc", ".cpp"}},
      {"a CSV table", {}, nullptr, {".csv"}}};
}

std::vector<ForeignFormat> binary_formats() {
  constexpr std::string_view unpack = "unpack it, and give the topology inside";
  return {
      {"a Packet Tracer file",
       {},
       nullptr,
       {".pkt", ".pka", ".pkz"},
       "write its nodes and links as a lab file"},
      {"a GNS3 project", {}, nullptr, {".gns3project"}, "write its nodes and links as a lab file"},
      {"an office document",
       {"{\\rtf", "\xd0\xcf\x11\xe0"},
       nullptr,
       {".docx", ".xlsx", ".pptx", ".vsdx", ".odt", ".ods"}},
      {"a Gephi project", {}, nullptr, {".gephi"}, "export the graph as GraphML or GML"},
      {"a zip archive", {"PK\x03\x04", "PK\x05\x06"}, nullptr, {}, unpack},
      {"a gzip archive", {"\x1f\x8b"}, nullptr, {}, unpack},
      {"a bzip2 archive", {"BZh91AY"}, nullptr, {".bz2"}, unpack},
      {"an xz archive", {"\xfd\x37zXZ"}, nullptr, {}, unpack},
      {"a Zstandard archive", {"\x28\xb5\x2f\xfd"}, nullptr, {}, unpack},
      {"a 7-Zip archive", {"7z\xbc\xaf"}, nullptr, {}, unpack},
      {"a RAR archive", {"Rar!\x1a"}, nullptr, {}, unpack},
      {"a tar archive", {}, nullptr, {".tar"}, unpack},
      {"a PDF document", {"%PDF-"}},
      {"a packet capture (pcap)",
       {"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d"},
       nullptr,
       {},
       "open it in Wireshark"},
      {"a packet capture (pcapng)", {}, nullptr, {".pcapng"}, "open it in Wireshark"},
      {"a picture", {"\x89PNG", "\xff\xd8\xff", "GIF8"}},
      {"a compiled program", {"\177ELF"}}};
}

bool has_ending_of(const ForeignFormat& format, std::string_view name) {
  const std::string lower = lowercase(name);
  return std::ranges::any_of(format.endings, [&](auto ending) { return lower.ends_with(ending); });
}

bool has_magic_of(const ForeignFormat& format, std::string_view bytes) {
  return std::ranges::any_of(format.magic, [&](auto magic) { return bytes.starts_with(magic); });
}

std::string refusal_of(const ForeignFormat& format, std::string_view name) {
  return fmt::format("{}: this is {}, which vnet does not read; {}", name, format.title,
                     format.advice);
}

std::optional<std::string> binary_format_error(std::string_view name, std::string_view bytes) {
  constexpr std::size_t tar_magic_at = 257;
  const bool is_tar = bytes.substr(std::min(bytes.size(), tar_magic_at)).starts_with("ustar");
  // These two are not told by their very first bytes alone, so they stand in for an ending.
  std::string_view known_as = name;
  if (is_tar && bytes.find('\0') != std::string_view::npos) known_as = ".tar";
  if (bytes.starts_with("\n\r\r\n"sv)) known_as = ".pcapng";
  for (const ForeignFormat& format : binary_formats()) {
    if (has_ending_of(format, known_as) || has_magic_of(format, bytes))
      return refusal_of(format, name);
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> foreign_format_error(const TextFile& file) {
  const FileClues clues(file.text);
  if (clues.is_like_lab_file()) return std::nullopt;
  if (auto error = binary_format_error(file.name, file.text)) return error;
  for (const ForeignFormat& format : text_formats()) {
    if ((format.matches != nullptr && format.matches(clues)) || has_magic_of(format, file.text) ||
        has_ending_of(format, file.name))
      return refusal_of(format, file.name);
  }
  return std::nullopt;
}

std::optional<std::string> foreign_format_error(const std::string& path) {
  // A pipe cannot be read again.
  if (std::error_code error; path == "-" || !std::filesystem::is_regular_file(path, error))
    return std::nullopt;
  std::ifstream stream(path, std::ios::binary);
  std::string start(512, '\0');
  stream.read(start.data(), static_cast<std::streamsize>(start.size()));
  start.resize(static_cast<std::size_t>(stream.gcount()));
  if (start.empty()) return std::nullopt;
  return binary_format_error(printable(path), start);
}

}  // namespace vnet
