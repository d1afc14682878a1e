#include "control/packet_messages.hpp"
#include "formats/reader.hpp"
#include "formats/topology_record.hpp"
#include "support/test_network.hpp"
#include "topology/convergence.hpp"

namespace vnet {
namespace {

Topology gml_lab(const std::string& body, const GraphOptions& options = {}) {
  return read_topology(TextFile{"f", "graph [\n" + body + "\n]"}, options);
}

std::string gml_nodes(std::size_t count) {
  std::string text;
  for (std::size_t id = 0; id < count; ++id) text += fmt::format("node [ id {} ]\n", id);
  return text;
}

std::string gml_chain(std::size_t first, std::size_t last) {
  std::string text;
  for (std::size_t id = first; id < last; ++id)
    text += fmt::format("edge [ source {} target {} ]\n", id, id + 1);
  return text;
}

/// A line of nodes with these attributes.
Topology gml_line(const std::vector<std::string>& nodes) {
  std::string text;
  for (std::size_t id = 0; id < nodes.size(); ++id)
    text += fmt::format("node [ id {} {} ]\n", id, nodes[id]);
  return gml_lab(text + gml_chain(0, nodes.size() - 1));
}

std::vector<std::string> node_names_in(const Topology& topology) {
  std::vector<std::string> names;
  for (const Topology::Node& node : topology.nodes) names.push_back(node.name);
  return names;
}

std::vector<std::string> link_lines(const Topology& topology) {
  std::vector<std::string> lines;
  for (const TopologyRecord::Link& link : TopologyRecord::of(topology).links) {
    lines.push_back(fmt::format("{} {} {} {}", link.ends[0].node, link.ends[1].node,
                                link.impairment.delay, link.impairment.rate));
  }
  return lines;
}

TEST(GraphNames, AnyLabelBecomesALegalAndUniqueName) {
  const std::string forty(40, 'x');
  const std::vector<std::pair<std::string, std::string>> cases{
      {" St. Louis ", "St-Louis"},
      {"st louis", "st-louis-3"},
      {"St Louis 2", "St-Louis-2"},
      {"None", "n3"},
      {"?", "n4"},
      {"", "n5"},
      {"17", "n17"},
      {"10.0.0.1", "n10-0-0-1"},
      {"AT&T &amp; &quot;Co&quot; [#1]", "AT-T-Co-1"},
      {"Łódź", "Lodz"},
      {"M\xfcnchen", "Munchen"},
      {"Gie&szlig;en &#216;&#xe5;&ouml;", "Giessen-Oao"},
      {"東京", "n12"},
      {"localhost", "nlocalhost"},
      {forty + "a", forty},
      {forty + "b", forty.substr(2) + "-2"}};
  std::vector<std::string> nodes;
  std::vector<std::string> names;
  for (const auto& [label, name] : cases) {
    nodes.push_back("label \"" + label + '"');
    names.push_back(name);
  }
  EXPECT_EQ(node_names_in(gml_line(nodes)), names);
}

// A degree of a great circle is 111.195 km, which takes 556 us.
TEST(GraphLab, DelaysFollowTheGreatCircle) {
  EXPECT_THAT(
      link_lines(gml_line({"Latitude 0 Longitude 179.5", "Latitude 0 Longitude -179.5",
                           "Latitude 0 Longitude -179.5", "lat 90 lon 3"})),
      ElementsAre("n0 n1 556us unlimited", "n1 n2 50us unlimited", "n2 n3 50038us unlimited"));
}

TEST(GraphLab, ANodeWithoutCoordinatesLiesBetweenItsNeighbours) {
  const Topology lab =
      gml_line({"lat 0 lon 170", "hyperedge 1", "lat 0 lon -170", "lat NAN lon 1"});
  EXPECT_THAT(link_lines(lab), ElementsAre("n0 junction1 5560us unlimited",
                                           "junction1 n2 5560us unlimited", "n2 n3 1ms unlimited"));
  EXPECT_FALSE(lab.nodes[1].position);
  EXPECT_THAT(lab.warnings, ElementsAre(HasSubstr("guessed the delay of 3 of 3 links")));
}

TEST(GraphLab, ParallelEdgesStayOrAreMerged) {
  const std::string text = gml_nodes(3) + R"(
    edge [ source 1 target 2 LinkSpeedRaw 1.0E6 ] edge [ source 1 target 2 ]
    edge [ source 0 target 1 LinkSpeedRaw 155000000.0 ]
    edge [ source 1 target 0 LinkSpeed "2.5" LinkSpeedUnits "G" ])";
  EXPECT_THAT(link_lines(gml_lab(text)), ElementsAre("n0 n1 1ms 155mbit", "n0 n1 1ms 2500mbit",
                                                     "n1 n2 1ms 1mbit", "n1 n2 1ms unlimited"));
  EXPECT_THAT(link_lines(gml_lab(text, {.merges_parallel = true})),
              ElementsAre("n0 n1 1ms 2655mbit", "n1 n2 1ms unlimited"));
}

TEST(GraphLab, WhatIsLeftOutOrIgnoredIsSaid) {
  const std::string path = VNET_SOURCE_DIR "/tests/fuzz/quirks.gml";
  const Topology lab = read_topology(path);
  EXPECT_THAT(link_lines(lab),
              ElementsAre(testing::StartsWith("A-b-1 junction1"), "A-b-1 junction1 3ms 1mbit",
                          testing::StartsWith("junction1 Zurich")));
  EXPECT_THAT(lab.warnings, ElementsAre(HasSubstr("left out 1 edge from a node to itself"),
                                        HasSubstr("left out 1 node without a link: n3"),
                                        HasSubstr(":9: ignored this edge's loss"),
                                        HasSubstr("guessed the delay of 2 of 3 links")));
  EXPECT_THAT(node_names_in(read_topology(path, {.is_internal_only = true})),
              ElementsAre("A-b-1", "junction1"));
  EXPECT_THAT(
      error_of([] { read_topology(TextFile{"f", "2\n1 2 10.0.1"}, {.is_internal_only = true}); }),
      HasSubstr("--internal-only goes with a GML or GraphML file"));
}

TEST(GraphLab, EachPartConvergesAndNoPathOutlastsTheTtl) {
  TestNetwork net(gml_lab(gml_nodes(70) + gml_chain(0, 1) + gml_chain(2, 69)));
  EXPECT_THAT(net.topology().warnings,
              Contains(HasSubstr("2 parts, which cannot reach each other: 68 nodes with n2, 2")));
  net.start_all();
  ASSERT_EQ(wait_for_convergence(net), std::nullopt);
  net.captured.clear();
  const auto ping = [&](const std::string& from, std::size_t link) {
    const Ipv4Address to = net.topology().links[link].ends[1].required_address().address;
    bool is_answered = false;
    net.ask(from, PingRequest{.destinations = {{to}}, .schedule = {.count = 1}},
            [&](const Probe& probe) { is_answered = probe.is_reply(); });
    return is_answered;
  };
  EXPECT_TRUE(ping("n2", 67));
  EXPECT_TRUE(ping("n0", 0));
  EXPECT_FALSE(ping("n0", 67));
}

TEST(Gml, IsReadAsOtherProgramsWriteIt) {
  const std::string igraph = R"(Creator "igraph version 0.10"
Version 1
graph
[
  directed 0
  node [ id 0 name "a" Latitude NaN Longitude NaN weight -Inf ]
  node [ id 1 name "b" ]
  edge [ source 1 target 0 ]
])";
  const std::string gephi = R"(graph [
  Creator Gephi
  node [
    id -93719161234
    Weighted In Degree 2.0E-4
    label "a"
  ]
  node [ id "x y" label "b" graphics [ fill "#999999" ] ]
  edge [ id "0" source -93719161234 target "x y" directed 1 ]
  edge [ id "1" source "x y" target -93719161234 directed 1 ]
])";
  for (const std::string& text : {igraph, gephi})
    EXPECT_THAT(link_lines(read_topology(TextFile{"f", text})), ElementsAre("a b 1ms unlimited"));
}

TEST(Graphml, KeysDefaultsGroupsAndHyperedgesAreUnderstood) {
  const Topology lab = read_topology(VNET_SOURCE_DIR "/tests/fuzz/editors.graphml");
  EXPECT_THAT(link_lines(lab),
              ElementsAre("A-Zurich junction3 1ms unlimited", "A-Zurich Core-1 548us 1mbit",
                          "Paris junction3 1ms unlimited"));
  EXPECT_EQ(lab.node("Core-1").position, (Position{10, 21}));
  EXPECT_EQ(topology_from_json(topology_to_json(lab)).node("Core-1").position, (Position{10, 21}));
}

TEST(GraphFiles, ErrorsNameTheLineAndTheCause) {
  const std::string two = "graph [\nnode [ id 0 ]\nnode [ id 1 ]\n";
  const std::string edge = "edge [ source 0 target 1 ]\n";
  std::string deep = "graph [ ";
  std::string deep_xml = "<graphml><graph><node id='a'><data>";
  for (int level = 0; level < 100'000; ++level) {
    deep += "a [";
    deep_xml += "<a>";
  }
  const std::vector<std::pair<std::string, std::string>> cases{
      {two + "]", "f:1: no edge joins two nodes"},
      {two + "edge [ source 0 target 7 ] ]", "f:4: no node has the id \"7\""},
      {two + "edge [ source 0 ] ]", "f:4: this edge has no target"},
      {two + "node [ id 0 ] ]", "f:4: the node on line 2 has the id \"0\" already"},
      {two + "node [ label \"x\" ] ]", "f:4: this node has no id"},
      {two + "node [ id 2 id 3 ] ]", "f:4: id is given twice"},
      {two + "node [ id 2\n" + edge + "]", "f:4: not valid GML: this node has no ]"},
      {two + "node [ id 2 label \"x ] ]", "f:4: not valid GML: a quotation mark is missing"},
      {two + "node [ id 2 label New York ] ]", "f:4: not valid GML: \"York\" has no value"},
      {two + edge, "f:1: not valid GML: the file ends before the ] of this \"graph\""},
      {two + edge + "]\n]", "f:6: not valid GML: expected a key, but found \"]\""},
      {two + edge + "]\ngraph [ ]", "f:6: a second graph"},
      {"graph [ node [ id 0 ]\nnode [ id 1 lat \"48,2\" lon 1 ]" + edge + "]",
       "f:2: the latitude \"48,2\" is not a number"},
      {"graph [ node [ id 0 ] node [ id 1 lat 120 lon 1 ]" + edge + "]", "from -90 to 90"},
      {"graph [" + gml_nodes(4097) + "]", "f:4097: more than the limit of 4096 nodes"},
      {deep, "f:1: not valid GML: the file ends"},
      {deep_xml, "f:1: not valid XML"},
      {"<graphml>\n<graph>\n<node id='a'>\n</graph></graphml>", "f:4: not valid XML"},
      {"<graphml/>", "f:1: there is no <graph>"},
      {"<graphml><graph/>\n<graph/></graphml>", "f:2: a second graph"},
      {"<graphml><graph>\n\n<edge source='a' target='b'/></graph></graphml>", "f:3: no node has"},
      {"<!DOCTYPE graphml [<!ENTITY a 'b'>]><graphml/>", "f:1: vnet expands no XML entities"}};
  for (const auto& one : cases)
    EXPECT_THAT(error_of([&] { read_topology(TextFile{"f", one.first}); }), HasSubstr(one.second));

  std::string parallel;
  for (std::size_t link = 0; link <= Topology::max_degree; ++link) parallel += edge;
  EXPECT_THAT(error_of([&] { gml_lab(gml_nodes(2) + parallel); }), HasSubstr("limit of 1000"));
}

TEST(GraphFiles, TheContentDecidesAndNotTheName) {
  EXPECT_EQ(read_topology(TextFile{"a.gml", "graph\n2\n1 2 10.0.1"}).nodes[0].name, "graphns1");
  EXPECT_THAT(
      read_topology(TextFile{"a.toml", "graph [" + gml_nodes(2) + gml_chain(0, 1) + "]"}).links,
      SizeIs(1));
  EXPECT_THAT(error_of([] { read_topology(TextFile{"a.gml", ""}); }), HasSubstr("no graph"));
}

TEST(ForeignFormats, AreNamed) {
  const std::vector<std::array<std::string, 3>> cases{
      {"a.yml", "name: x\ntopology:\n  nodes:\n    a:\n  links: []", "a containerlab topology"},
      {"f", "---\nnodes: [a, b]\nlinks: [a-b]", "a netlab topology"},
      {"f.toml", "# mine\nname: x\nhosts:\n - a", "YAML"},
      {"f", "#!/usr/bin/python\nfrom mininet.topo import Topo\nx = 1", "a Mininet script"},
      {"f", "{\n\"project_id\": \"1\",\n\"topology\": {}}", "a GNS3 project"},
      {"f", "[\n  {\"a\": 1}\n]", "JSON"},
      {"f", "<?xml version='1.0'?>\n<scenario name='a'/>", "a CORE or IMUNES scenario"},
      {"f", "node n1 {\n type router\n}", "a CORE or IMUNES scenario"},
      {"f", "set ns [new Simulator]", "an ns-2 script"},
      {"f", "#include \"ns3/core-module.h\"\nusing namespace ns3;", "an ns-3 program"},
      {"f", "// mine\ngraph G {\n a -- b [len=2]\n}", "a Graphviz dot file"},
      {"a.gml", "<!DOCTYPE html>\n<html>graph [", "a web page"},
      {"a.gml", "<gml:FeatureCollection/>", "XML other than GraphML"},
      {"a.pkt", "x", "a Packet Tracer file"},
      {"f", "%PDF-1.4", "a PDF document"}};
  for (const auto& one : cases) {
    EXPECT_THAT(error_of([&] { read_topology(TextFile{one[0], one[1]}); }),
                testing::StartsWith(one[0] + ": this is " + one[2] + ", which vnet does not read"));
  }
}

TEST(ForeignFormats, ASlipInOurOwnKeepsItsError) {
  for (const std::string text :
       {"name: x\n[[links]]\nbetween = ['a', 'b']", "name: x\nlinks = []", "[\nlinks]",
        "steps = [{ do = '''\nfrom mininet import x''' }]\nlinks = [{between=[]}]",
        "node n1 localhost\nn1 <-> n2", "graph\n2\n1 3 10.0.1"}) {
    EXPECT_THAT(error_of([&] { read_topology(TextFile{"f", text}); }),
                testing::ContainsRegex("^f:[0-9]"));
  }
}

}  // namespace
}  // namespace vnet
