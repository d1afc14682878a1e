#include "support/test_mixnet.hpp"

namespace vnet::mixnet {
namespace {

Topology without_mixnet_on(Topology topology, const Numbers& nodes) {
  for (const int node : nodes) options_of(topology, std::to_string(node)).clear();
  return topology;
}

}  // namespace

std::string line_of(const Numbers& nodes) {
  std::string links;
  for (std::size_t i = 1; i < nodes.size(); ++i) links += star_of(nodes[i - 1], {nodes[i]});
  return links;
}

std::string ring_of(const Numbers& nodes) {
  return line_of(nodes) + star_of(nodes.back(), {nodes.front()});
}

std::string mesh_of(const Numbers& nodes) {
  std::string links;
  for (auto it = nodes.begin(); it != nodes.end(); ++it)
    links += star_of(*it, {it + 1, nodes.end()});
  return links;
}

std::string star_of(int hub, const Numbers& spokes) {
  std::string links;
  for (const int spoke : spokes) links += fmt::format(" {}-{} ", hub, spoke);
  return links;
}

Topology mixnet_of(std::string_view links, const Arguments::Values& options) {
  std::string bare;
  for (const std::string_view word : split_words(links)) {
    bare += fmt::format("{} ", split_once(word, ':').first);
  }
  Topology topology = topology_of(bare, options);
  for (Topology::Node& node : topology.nodes)
    OptionWriter(node.settings).set("--mixnet", node.name);
  for (const std::string_view word : split_words(links)) {
    const auto [link, costs] = split_once(word, ':');
    if (!costs) continue;
    const auto [a, b] = split_once(link, '-');
    const auto [forth, back] = split_once(*costs, ':');
    options_of(topology, a).add("--mix-cost", fmt::format("{}-{}={}", a, *b, forth));
    options_of(topology, *b)
        .add("--mix-cost", fmt::format("{}-{}={}", *b, a, back.value_or(forth)));
  }
  return topology;
}

Numbers numbers_of(const std::vector<Address>& addresses) {
  Numbers numbers;
  for (const Address address : addresses) numbers.push_back(number_of(address));
  return numbers;
}

TestMixnet::TestMixnet(const Topology& topology, std::uint64_t seed, const Numbers& others,
                       Variant variant)
    : TestNetwork(without_mixnet_on(topology, others), seed), variant_(std::move(variant)) {
  for (const int node : others) {
    spec_configs_[node] = topology.nodes[topology.node_named(std::to_string(node))]
                              .settings.node_config()
                              .mixnet.value();
  }
}

void TestMixnet::start(std::string_view name) {
  TestNetwork::start(name);
  for (const auto& [address, config] : spec_configs_) {
    if (std::to_string(address) == name) start_spec_node(std::string(name), config);
  }
}

/// It knows its neighbours' IP addresses, as the course's framework does.
void TestMixnet::start_spec_node(const std::string& name, const Config& config) {
  std::vector<Ipv4Address> peers;
  std::vector<std::uint16_t> costs;
  const std::size_t host = topology().node_named(name);
  for (const Topology::Link& link : topology().links) {
    if (link.end_at(host) == nullptr) continue;
    peers.push_back(link.ends[link.ends[0].node == host ? 1 : 0].address->address);
    const auto cost = config.costs.find(link.end_at(host)->device);
    costs.push_back(cost == config.costs.end() ? 1 : cost->second);
  }
  const auto send = [this, name, peers](std::size_t port, ByteView packet, TimePoint at) {
    node(name).ip().send({.destination = peers[port], .protocol = 253, .ttl = 1}, packet, at);
  };
  const int address = number_of(config.address);
  spec_nodes_.erase(address);
  SpecNode& started =
      spec_nodes_.try_emplace(address, config, variant_, costs, send, now()).first->second;
  node(name).ip().set_handler(253, [&started, peers](const Datagram& datagram, TimePoint at) {
    const auto port = std::ranges::find(peers, datagram.header.source) - peers.begin();
    started.receive(static_cast<std::size_t>(port), datagram.payload, at);
    return OrDrop<>{};
  });
}

void TestMixnet::kill(std::string_view name) {
  TestNetwork::kill(name);
  std::erase_if(spec_nodes_, [&](const auto& one) { return std::to_string(one.first) == name; });
}

void TestMixnet::run_for(Duration duration) {
  const TimePoint end = now() + duration;
  while (!spec_nodes_.empty() && now() < end) {
    // A packet may set a timer meanwhile, but for no less than a hello.
    TimePoint until = std::min(end, now() + spec_configs_.begin()->second.hello);
    for (const auto& [address, other] : spec_nodes_) until = std::min(until, other.next_deadline());
    TestNetwork::run_for(until - now());
    for (auto& [address, other] : spec_nodes_) other.handle_timeout(now());
  }
  TestNetwork::run_for(end - now());
}

SpecNode* TestMixnet::spec_node(int address) {
  const auto found = spec_nodes_.find(address);
  return found == spec_nodes_.end() ? nullptr : &found->second;
}

int TestMixnet::root_of(int address) {
  if (const SpecNode* other = spec_node(address)) return other->root();
  return number_of(router(address).tree().priority().root);
}

void TestMixnet::flood(int from, int times) {
  while (times-- > 0) {
    if (SpecNode* other = spec_node(from)) {
      other->send_flood(now());
    } else {
      router(from).send_flood(now());
    }
  }
}

void TestMixnet::send(int from, int to, std::string_view body, int times) {
  while (times-- > 0) {
    if (SpecNode* other = spec_node(from)) {
      other->send_data(to, body, now());
    } else {
      router(from).send_data(static_cast<Address>(to), bytes_of(body), now());
    }
  }
}

void TestMixnet::ping_by_mixnet(int from, int to) {
  if (SpecNode* other = spec_node(from)) return other->send_ping(to, now());
  router(from).send_ping(static_cast<Address>(to), 7, now());
}

std::vector<Packet> TestMixnet::inbox(int address) {
  std::vector<Packet> delivered;
  if (const SpecNode* other = spec_node(address)) {
    for (const Bytes& packet : other->inbox) delivered.push_back(parse(packet).value());
  }
  for (const auto& item : node(std::to_string(address)).mix_inbox().items()) {
    delivered.push_back(item.message);
  }
  return delivered;
}

std::size_t TestMixnet::take_deliveries() {
  std::size_t total = 0;
  for (auto& [address, other] : spec_nodes_) total += std::exchange(other.inbox, {}).size();
  for (const std::string& name : node_names()) {
    total += node(name).mix_inbox().items().size();
    node(name).mix_inbox().clear();
  }
  return total;
}

std::vector<std::pair<Captured, Packet>> TestMixnet::packets() const {
  std::vector<std::pair<Captured, Packet>> found;
  for (const Captured& one : ip_from("", 253)) {
    if (!one.header().is_fragment()) found.emplace_back(one, parse(one.payload()).value());
  }
  return found;
}

}  // namespace vnet::mixnet
