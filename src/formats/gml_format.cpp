#include "formats/gml_format.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "base/text.hpp"

namespace vnet {
namespace {

struct GmlToken {
  enum class Kind : std::uint8_t { word, string, unclosed_string, open, close, end };

  Kind kind = Kind::end;
  std::string_view text;
  std::size_t line = 1;

  bool is_key() const {
    return kind == Kind::word &&
           (std::isalpha(static_cast<unsigned char>(text[0])) != 0 || text[0] == '_');
  }
  bool is_scalar() const { return kind == Kind::word || kind == Kind::string; }
};

/// A string has no escapes, and may hold brackets, '#' and line breaks.
class GmlScanner {
 public:
  explicit GmlScanner(std::string_view text) : rest_(text) {}

  GmlToken next() {
    using Kind = GmlToken::Kind;
    const std::size_t last_line = line_;
    take(rest_.find_first_not_of(" \t\n"));
    while (rest_.starts_with('#')) {
      take(rest_.find('\n'));
      take(rest_.find_first_not_of(" \t\n"));
    }
    const std::size_t line = line_;
    if (rest_.empty()) return {Kind::end, "", last_line};
    if (rest_[0] == '[') return {Kind::open, take(1), line};
    if (rest_[0] == ']') return {Kind::close, take(1), line};
    if (rest_[0] != '"') return {Kind::word, take(rest_.find_first_of(" \t\n[]\"")), line};
    const std::size_t close = rest_.find('"', 1);
    if (close == std::string_view::npos) return {Kind::unclosed_string, take(close), line};
    return {Kind::string, take(close + 1).substr(1, close - 1), line};
  }

 private:
  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    line_ += static_cast<std::size_t>(std::ranges::count(taken, '\n'));
    return taken;
  }

  std::string_view rest_;
  std::size_t line_ = 1;
};

/// What `&NAME;` stands for, as far as a node's name can show it. A Latin letter is in UTF-8.
std::optional<std::string> gml_entity(std::string_view name) {
  for (const std::string_view accent :
       {"uml", "acute", "grave", "circ", "tilde", "ring", "cedil", "slash", "caron"}) {
    if (!name.empty() && name.substr(1) == accent) return std::string(1, name[0]);
  }
  static const std::map<std::string_view, std::string> named{
      {"amp", "&"},  {"quot", "\""},  {"apos", "'"},   {"lt", "<"},    {"gt", ">"},
      {"nbsp", " "}, {"szlig", "ss"}, {"aelig", "ae"}, {"AElig", "Ae"}};
  if (const auto found = named.find(name); found != named.end()) return found->second;

  if (!name.starts_with('#')) return std::nullopt;
  const bool is_hex = name.starts_with("#x") || name.starts_with("#X");
  name.remove_prefix(is_hex ? 2 : 1);
  std::uint32_t code = 0;
  const auto [end, error] = std::from_chars(name.begin(), name.end(), code, is_hex ? 16 : 10);
  if (error != std::errc{} || end != name.end()) return std::nullopt;
  if (code < 0x80) return std::string(1, static_cast<char>(code));
  if (code >= 0x800) return "?";
  return std::string{static_cast<char>(0xc0 | code >> 6), static_cast<char>(0x80 | (code & 0x3f))};
}

/// An '&' that starts no entity stands for itself.
std::string without_entities(std::string_view text) {
  constexpr std::size_t longest_entity = 10;
  std::string plain;
  while (!text.empty()) {
    const std::size_t end =
        text[0] == '&' ? text.substr(0, longest_entity).find(';') : std::string_view::npos;
    const auto meant =
        end == std::string_view::npos ? std::nullopt : gml_entity(text.substr(1, end - 1));
    plain += meant ? std::string_view(*meant) : text.substr(0, 1);
    text.remove_prefix(meant ? end + 1 : 1);
  }
  return plain;
}

/// Only the lists graph, node and edge are entered. Others are skipped, without recursion.
class GmlReader {
 public:
  explicit GmlReader(const TextFile& file) : scanner_(file.text), graph_{file} {}

  GraphFile read() {
    bool has_graph = false;
    while (const auto pair = next_pair(nullptr)) {
      if (pair->key != "graph" || !pair->is_list()) {
        skip(*pair);
        continue;
      }
      if (std::exchange(has_graph, true))
        graph_.fail(pair->line, "a second graph; save each in a file of its own");
      read_graph(*pair);
    }
    if (!has_graph) graph_.fail(1, "there is no graph; a GML file is like graph [ node [ id 0 ] ]");
    return std::move(graph_);
  }

 private:
  struct Pair {
    std::string key;
    GmlToken value;
    std::size_t line;

    bool is_list() const { return value.kind == GmlToken::Kind::open; }
    std::string text() const { return without_entities(trim(value.text)); }
  };

  GmlToken next_token() {
    const GmlToken token = scanner_.next();
    if (token.kind == GmlToken::Kind::unclosed_string)
      graph_.fail(token.line, "not valid GML: a quotation mark is missing, here or above");
    return token;
  }

  /// Empty at the end of the list, or without a list at the end of the file.
  std::optional<Pair> next_pair(const Pair* list) {
    const GmlToken key = next_token();
    if (key.kind == (list == nullptr ? GmlToken::Kind::end : GmlToken::Kind::close))
      return std::nullopt;
    if (list != nullptr && key.kind == GmlToken::Kind::end) {
      graph_.fail(list->line, "not valid GML: the file ends before the ] of this {}",
                  quote(list->key));
    }
    if (!key.is_key()) {
      graph_.fail(key.line, "not valid GML: expected a key, but found {}{}", quote(key.text),
                  key.kind == GmlToken::Kind::close ? ", which closes nothing"
                                                    : "; text goes in straight double quotes");
    }
    Pair pair{lowercase(key.text), next_token(), key.line};
    if (is_from_gephi_) extend_key(pair);
    if (!pair.is_list() && !pair.value.is_scalar()) {
      graph_.fail(key.line, "not valid GML: {} has no value; text goes in straight double quotes",
                  quote(key.text));
    }
    return pair;
  }

  /// Gephi writes a pair on each line, and may leave the spaces in a key: Modularity Class 3.
  void extend_key(Pair& pair) {
    if (pair.key == "id" || pair.key == "source" || pair.key == "target") return;
    while (pair.value.is_key()) {
      const GmlToken ahead = GmlScanner(scanner_).next();
      if (!ahead.is_scalar() || ahead.line != pair.line) return;
      pair.key.append(" ").append(pair.value.text);
      pair.value = scanner_.next();
    }
  }

  void skip(const Pair& pair) {
    for (std::size_t depth = pair.is_list() ? 1 : 0; depth > 0;) {
      const auto inner = next_pair(&pair);
      if (!inner) {
        --depth;
      } else if (inner->is_list()) {
        ++depth;
      }
    }
  }

  void read_graph(const Pair& list) {
    bool is_directed = false;
    while (const auto pair = next_pair(&list)) {
      if (pair->key == "node" && pair->is_list()) {
        read_node(*pair);
      } else if (pair->key == "edge" && pair->is_list()) {
        read_edge(*pair);
      } else {
        if (pair->key == "directed") is_directed = pair->text() == "1";
        if (pair->key == "creator") is_from_gephi_ = pair->text() == "Gephi";
        skip(*pair);
      }
    }
    for (GraphFile::Edge& edge : graph_.edges) edge.is_directed |= is_directed;
  }

  /// The next pair of a node or an edge that is not a list.
  std::optional<Pair> next_attribute(const Pair& list) {
    for (;;) {
      auto pair = next_pair(&list);
      if (!pair || !pair->is_list()) return pair;
      if (pair->key == "node" || pair->key == "edge")
        graph_.fail(list.line, "not valid GML: this {} has no ] before the next", list.key);
      skip(*pair);
    }
  }

  void set_once(std::string& id, const Pair& pair) const {
    if (!id.empty()) graph_.fail(pair.line, "{} is given twice", pair.key);
    id = pair.text();
  }

  void read_node(const Pair& list) {
    GraphFile::Node node{.line = list.line};
    while (const auto pair = next_attribute(list)) {
      if (pair->key == "id") set_once(node.id, *pair);
      node.attributes.add(pair->key, pair->text());
    }
    graph_.add(std::move(node));
  }

  void read_edge(const Pair& list) {
    GraphFile::Edge edge{.line = list.line};
    while (const auto pair = next_attribute(list)) {
      if (pair->key == "source") set_once(edge.source, *pair);
      if (pair->key == "target") set_once(edge.target, *pair);
      if (pair->key == "directed") edge.is_directed = pair->text() == "1";  // Gephi's
      edge.attributes.add(pair->key, pair->text());
    }
    graph_.add(std::move(edge));
  }

  GmlScanner scanner_;
  GraphFile graph_;
  bool is_from_gephi_ = false;
};

}  // namespace

bool is_gml(const TextFile& file) {
  GmlScanner scanner(file.text);
  for (;;) {
    const GmlToken key = scanner.next();
    const GmlToken value = scanner.next();
    if (!key.is_key()) return false;
    const std::string name = lowercase(key.text);
    if (name == "graph") return value.kind == GmlToken::Kind::open;
    if (value.kind != GmlToken::Kind::string && name != "version" && name != "creator")
      return false;
  }
}

GraphFile read_gml(const TextFile& file) { return GmlReader(file).read(); }

}  // namespace vnet
