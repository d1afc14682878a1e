#include <filesystem>

#include "base/text.hpp"
#include "base/xauthority.hpp"
#include "formats/gml_format.hpp"
#include "formats/graphml_format.hpp"
#include "formats/irc_format.hpp"
#include "formats/lab_writer.hpp"
#include "formats/lnx_format.hpp"
#include "formats/ne_format.hpp"
#include "formats/net_format.hpp"
#include "formats/reader.hpp"
#include "formats/topology_record.hpp"
#include "fuzz/targets.hpp"
#include "node/node.hpp"
#include "topology/expected_routes.hpp"
#include "topology/geography.hpp"

namespace vnet::fuzz {
namespace {

void read_lab(const TextFile& file) {
  const Topology topology = read_topology(file);
  if (topology.nodes.size() > 64) return;
  for (const Topology::Node& node : topology.nodes) node.settings.node_config();
  expected_routes(topology);
  const std::string record = topology_to_json(topology);
  require(topology_to_json(topology_from_json(record)) == record, "a topology survives its record");
  lab_file_of(topology);
}

void read_graph(const TextFile& file) {
  const bool is_graph = is_gml(file) || is_graphml(file);
  const Topology topology = read_topology(
      file, {is_graph && file.text.size() % 3 == 0, is_graph && file.text.size() % 2 == 0});
  if (!is_graph) return;
  try {
    lab_file_of(topology);
  } catch (const Error&) {
    require(false, "every graph can be a lab file");
  }
  map_points(topology);
}

void read_lnx(const TextFile& file) {
  const LnxFile lnx = read_lnx_file(file);
  SeededRandom random(1);
  Node node(lnx.node_config({}), Journal{}, random);
  for (const LnxFile::Link& link : lnx.links) node.handle_interface(link.state(), {});
}

void read_net(const TextFile& file) {
  const NetFile net = read_net_file(file);
  for (std::size_t node = 0; node < net.places.size(); ++node) {
    const TextFile written{"written", net.lnx_of(node)};
    require(read_lnx_file(written).shared_socket->port == net.places[node].port,
            "net2lnx writes what node reads");
  }
  read_lab(file);
}

void read_ne(const TextFile& file) {
  Journal journal;
  pathvector::Emulator emulator(read_ne_file(file),
                                {[](const Endpoint&, ByteView message) {
                                   require(pathvector::parse_course_message(message).has_value(),
                                           "a response is valid");
                                 },
                                 [](const std::string&) {}},
                                journal);
  for (std::uint32_t id = 0; id < 11; ++id)
    emulator.handle_datagram({}, encode(pathvector::InitRequest{id}));
}

Target file_target(const std::string& name, const std::string& ending,
                   void (*read)(const TextFile&)) {
  const auto run = [ending, read](ByteView input) {
    try {
      if (const auto file = TextFile::decode("input" + ending, text_of(input))) read(*file);
    } catch (const Error& error) {
      require(std::string_view(error.what()).starts_with("input" + ending + ':'),
              "an error names the file and line");
    }
  };
  return {name, run, [ending] {
            std::vector<Bytes> seeds;
            for (const char* folder : {"/examples", "/tests/fuzz"}) {
              for (const auto& entry :
                   std::filesystem::directory_iterator(std::string(VNET_SOURCE_DIR) + folder)) {
                if (entry.path().extension() == ending)
                  seeds.push_back(to_bytes(bytes_of(TextFile::read(entry.path()).value().text)));
              }
            }
            return seeds;
          }};
}

Target xauthority_target() {
  const auto run = [](ByteView input) {
    const Bytes cookies = cookies_for_any_host(input, "h", "0", "9");
    require(cookies_for_any_host(cookies, "other", "9", "9") == cookies, "cookies suit any host");
  };
  return {"xauthority", run, [] {
            return std::vector<Bytes>{from_hex("0100 000168 000130 00014d 00021234").value()};
          }};
}

}  // namespace

std::vector<Target> file_targets() {
  return {xauthority_target(),
          file_target("lab_file", ".toml", read_lab),
          file_target("makevnet", ".txt", read_lab),
          file_target("gml", ".gml", read_graph),
          file_target("graphml", ".graphml", read_graph),
          file_target("net_file", ".net", read_net),
          file_target("lnx_file", ".lnx", read_lnx),
          file_target("ne_file", ".conf", read_ne),
          file_target("irc_file", ".irc", [](const TextFile& file) { read_irc_file(file, 1); })};
}

}  // namespace vnet::fuzz
