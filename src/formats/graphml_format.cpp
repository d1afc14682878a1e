#include "formats/graphml_format.hpp"

#include <algorithm>

#include <pugixml.hpp>

#include "base/text.hpp"

namespace vnet {
namespace {

/// Without its namespace's prefix.
std::string_view local_name(const pugi::xml_node& element) {
  const std::string_view name = element.name();
  return name.substr(name.find(':') + 1);
}

std::string xml_attribute(const pugi::xml_node& element, const char* name) {
  return std::string(trim(element.attribute(name).value()));
}

std::vector<pugi::xml_node> children_named(const pugi::xml_node& parent, std::string_view name) {
  std::vector<pugi::xml_node> children;
  for (const pugi::xml_node& child : parent.children()) {
    if (child.type() == pugi::node_element && local_name(child) == name) children.push_back(child);
  }
  return children;
}

/// pugixml parses without recursion, loads nothing else, and expands only XML's own entities.
class GraphmlReader {
 public:
  explicit GraphmlReader(const TextFile& file) : graph_{file} {
    for (std::size_t at = 0; at < file.text.size(); ++at) {
      if (file.text[at] == '\n') line_ends_.push_back(static_cast<std::ptrdiff_t>(at));
    }
  }

  GraphFile read() {
    const pugi::xml_node root = parse();
    for (const pugi::xml_node& key : children_named(root, "key")) read_key(key);
    std::vector<pugi::xml_node> graphs = children_named(root, "graph");
    if (graphs.empty()) graph_.fail(line_of(root), "there is no <graph> in <graphml>");
    if (graphs.size() > 1)
      graph_.fail(line_of(graphs[1]), "a second graph; save each in a file of its own");
    for (std::size_t next = 0; next < graphs.size(); ++next) {
      for (const pugi::xml_node& nested : read_graph(graphs[next])) graphs.push_back(nested);
    }
    return std::move(graph_);
  }

 private:
  std::size_t line_at(std::ptrdiff_t offset) const {
    return 1 + static_cast<std::size_t>(std::ranges::lower_bound(line_ends_, offset) -
                                        line_ends_.begin());
  }
  std::size_t line_of(const pugi::xml_node& node) const { return line_at(node.offset_debug()); }

  /// The text is UTF-8 by now, whatever its declaration says.
  pugi::xml_node parse() {
    const std::string& text = graph_.file.text;
    const pugi::xml_parse_result result = document_.load_buffer(
        text.data(), text.size(), pugi::parse_default | pugi::parse_doctype, pugi::encoding_utf8);
    if (!result)
      graph_.fail(line_at(result.offset), "not valid XML: {}", lowercase(result.description()));
    const pugi::xml_node root = document_.document_element();
    for (const pugi::xml_node& node : document_.children()) {
      if (node.type() == pugi::node_element && node != root)
        graph_.fail(line_of(node), "a second document; save each in a file of its own");
      if (node.type() == pugi::node_doctype &&
          std::string_view(node.value()).find("<!ENTITY") != std::string_view::npos)
        graph_.fail(line_of(node), "vnet expands no XML entities; write their text in their place");
    }
    if (local_name(root) != "graphml")
      graph_.fail(line_of(root), "expected <graphml>, but found {}", quote(root.name()));
    return root;
  }

  void read_key(const pugi::xml_node& key) {
    const std::string id = xml_attribute(key, "id");
    const std::string owner = xml_attribute(key, "for");
    std::string name = xml_attribute(key, "attr.name");
    if (name.empty()) name = id;
    for (const std::string_view element : {"node", "edge"}) {
      if (!owner.empty() && owner != "all" && owner != element) continue;
      Keys& keys = element == "node" ? node_keys_ : edge_keys_;
      keys.names[id] = name;
      for (const pugi::xml_node& value : children_named(key, "default"))
        keys.defaults.add(name, value.text().get());
    }
  }

  /// Returns the graphs inside its nodes, which are yEd's groups.
  std::vector<pugi::xml_node> read_graph(pugi::xml_node graph) {
    const bool is_directed = xml_attribute(graph, "edgedefault") == "directed";
    std::vector<pugi::xml_node> nested;
    for (const pugi::xml_node& node : children_named(graph, "node")) {
      graph_.add(
          GraphFile::Node{xml_attribute(node, "id"), data_of(node, node_keys_), line_of(node)});
      for (const pugi::xml_node& inner : children_named(node, "graph")) nested.push_back(inner);
    }
    for (const pugi::xml_node& edge : children_named(graph, "edge")) {
      graph_.add(GraphFile::Edge{xml_attribute(edge, "source"), xml_attribute(edge, "target"),
                                 edge.attribute("directed").as_bool(is_directed),
                                 data_of(edge, edge_keys_), line_of(edge)});
    }
    for (const pugi::xml_node& edge : children_named(graph, "hyperedge")) read_hyperedge(edge);
    return nested;
  }

  void read_hyperedge(const pugi::xml_node& hyperedge) {
    // No id that was read starts with a space.
    GraphFile::Node junction{.id = fmt::format(" {}", graph_.nodes.size()),
                             .line = line_of(hyperedge)};
    junction.attributes.add("hyperedge", "1");
    for (const pugi::xml_node& end : children_named(hyperedge, "endpoint")) {
      graph_.add(GraphFile::Edge{
          .source = junction.id, .target = xml_attribute(end, "node"), .line = line_of(end)});
    }
    graph_.add(std::move(junction));
  }

  struct Keys {
    std::map<std::string, std::string> names;  ///< By id, which differs from file to file.
    GraphAttributes defaults;
  };

  static GraphAttributes data_of(const pugi::xml_node& element, const Keys& keys) {
    GraphAttributes attributes;
    for (const pugi::xml_node& data : children_named(element, "data")) {
      const std::string id = xml_attribute(data, "key");
      const auto known = keys.names.find(id);
      attributes.add(known == keys.names.end() ? id : known->second, data.text().get());
      // yEd keeps a label among the node's graphics.
      const pugi::xml_node label = data.find_node([](const pugi::xml_node& part) {
        return local_name(part) == "NodeLabel" && !trim(part.text().get()).empty();
      });
      attributes.add("label", label.text().get());
    }
    attributes.add_defaults(keys.defaults);
    return attributes;
  }

  GraphFile graph_;
  std::vector<std::ptrdiff_t> line_ends_;
  pugi::xml_document document_;
  Keys node_keys_;
  Keys edge_keys_;
};

}  // namespace

bool is_graphml(const TextFile& file) {
  const std::string_view text = file.text;
  const std::size_t start = text.find_first_not_of(" \t\n");
  if (start == std::string_view::npos || text[start] != '<') return false;
  pugi::xml_document document;
  // After an error it still holds what came before.
  document.load_buffer(text.data(), text.size(), pugi::parse_minimal, pugi::encoding_utf8);
  return local_name(document.document_element()) == "graphml";
}

GraphFile read_graphml(const TextFile& file) { return GraphmlReader(file).read(); }

}  // namespace vnet
