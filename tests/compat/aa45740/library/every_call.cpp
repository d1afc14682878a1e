// Uses every function and member of the header, so that a change to a layout or to the order of the
// virtual functions shows. Each node sends its peer what it has seen, for every_call.toml to match.
#include <stdexcept>
#include <string>

#include <vnet/vnet.hpp>

using namespace vnet::api;
using namespace std::chrono_literals;

class EveryCall {
 public:
  explicit EveryCall(Node& node)
      : node_(node),
        peer_(Address::parse(node.arguments().at(0))),
        peer_in_mixnet_(static_cast<std::uint16_t>(std::stoi(node.arguments().at(1)))) {
    node.on_protocol(200, [this](const Datagram& got) { note("raw", got); });
    node.on_udp(7000, [this](const Datagram& got) { note("udp", got); });
    node.on_mix_message([this](const MixMessage& got) {
      note("mix " + (got.source ? std::to_string(*got.source) : "onion") + ' ' +
           std::string(got.text));
    });
    node.on_interfaces_changed([this] { note_interfaces(); });
    node.cancel(node.after(1ms, [] { throw std::logic_error("a cancelled timer has run"); }));
    node.after(20ms, [this, start = node.now()] {
      if (node_.now() - start >= 20ms && node_.random(1) == 0) note("timer");
    });
    node.every(100ms, [this] { speak(); });
    note_interfaces();
    try {
      Address::parse("nonsense");
    } catch (const std::runtime_error&) {
      note("misuse throws");
    }
    node.offer_route(Network::parse("192.0.2.0/24"), peer_, 7);
    node.offer_route(Network::parse("198.51.100.0/24"), peer_);
    node.withdraw_route(Network::parse("198.51.100.0/24"));
  }

 private:
  void speak() {
    node_.send({peer_}, 200, "one");
    node_.send_udp({Address::broadcast(), "eth0"}, 7000, 7001, "two");
    node_.send_mix(peer_in_mixnet_, "three");
    node_.send_onion(peer_in_mixnet_, "four");
    if (const Outcome outcome = node_.send({Address::parse("203.0.113.1")}, 200, ""); !outcome)
      note("dropped for " + std::string(outcome.dropped_for));
    node_.send({peer_}, 254, node_.name() + " saw" + seen_);
  }

  void note(const std::string& fact) {
    if (seen_.find(fact) != std::string::npos) return;
    seen_ += " <" + fact + '>';
    node_.log(fact);
  }

  void note(const std::string& kind, const Datagram& got) {
    note(kind + ' ' + got.source.to_string() + ':' + std::to_string(got.source_port) + ' ' +
         got.destination.to_string() + ' ' + std::string(got.interface) + ' ' +
         std::string(got.payload));
  }

  void note_interfaces() {
    for (const Interface& own : node_.interfaces())
      note(own.name + ' ' + own.address.to_string() + ' ' + own.network.to_string() +
           (own.is_up ? " up" : " down"));
  }

  Node& node_;
  Address peer_;
  std::uint16_t peer_in_mixnet_;
  std::string seen_;
};

int main(int argc, char** argv) { return run<EveryCall>(argc, argv); }
