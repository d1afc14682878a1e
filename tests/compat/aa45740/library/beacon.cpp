// A routing protocol in one page. Every node floods a numbered beacon for each of its networks. The
// way to a network is back through the neighbour that brought its newest beacon first.
#include <map>
#include <sstream>
#include <stdexcept>

#include <vnet/vnet.hpp>

using namespace vnet::api;
using namespace std::chrono_literals;

class Beacon {
 public:
  explicit Beacon(Node& node) : node_(node) {
    node.on_udp(port, [this](const Datagram& datagram) { hear(datagram); });
    node.every(period, [this] { announce(); });
  }

 private:
  static constexpr std::uint16_t port = 7000;
  static constexpr Time period = 200ms;

  void announce() {
    ++round_;
    for (const Interface& own : node_.interfaces()) {
      if (own.is_up) flood(node_.name(), own.network, round_, 1, "");
    }
  }

  void flood(const std::string& origin, Network network, long round, unsigned hops,
             std::string_view except) {
    std::ostringstream text;
    text << origin << ' ' << network.to_string() << ' ' << round << ' ' << hops;
    for (const Interface& out : node_.interfaces()) {
      if (out.is_up && out.name != except)
        node_.send_udp({Address::broadcast(), out.name}, port, port, text.str());
    }
  }

  void hear(const Datagram& datagram) try {
    std::string origin, prefix;
    long round = 0;
    unsigned hops = 0;
    if (!(std::istringstream(std::string(datagram.payload)) >> origin >> prefix >> round >> hops))
      return;
    const Network network = Network::parse(prefix);
    Way& way = ways_[network];
    // A network is on several nodes. Following one of them at a time keeps the routes free of
    // loops.
    const bool is_newer = origin == way.origin && round > way.round;
    if (origin == node_.name() || !(is_newer || way.origin.empty() || origin < way.origin)) return;

    if (datagram.source != way.gateway)
      node_.log(prefix + " is via " + datagram.source.to_string());
    node_.offer_route(network, datagram.source, hops);
    node_.cancel(way.expiry);
    way = {origin, round, datagram.source,
           node_.after(3 * period, [this, network] { forget(network); })};
    flood(origin, network, round, hops + 1, datagram.interface);
  } catch (const std::runtime_error& error) {
    node_.log(std::string("a bad beacon: ") + error.what());
  }

  void forget(Network network) {
    ways_.erase(network);
    node_.withdraw_route(network);
  }

  struct Way {
    std::string origin;
    long round = 0;
    Address gateway;
    Timer expiry{};
  };

  Node& node_;
  long round_ = 0;
  std::map<Network, Way> ways_;
};

int main(int argc, char** argv) { return run<Beacon>(argc, argv); }
