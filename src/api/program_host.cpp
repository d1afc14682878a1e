#include "api/program_host.hpp"

#include "api/addresses.hpp"
#include "api/timer_queue.hpp"
#include "base/text.hpp"
#include "node/node.hpp"
#include "node/protocols.hpp"

namespace vnet {
namespace {

using DatagramHandler = std::function<void(const api::Datagram&)>;

/// Shared with a call that is under way, since a handler may replace itself.
template <typename Function>
using SharedHandler = std::shared_ptr<Function>;

template <typename Function>
SharedHandler<Function> share_handler(Function handler) {
  return handler ? std::make_shared<Function>(std::move(handler)) : nullptr;
}

template <typename Function, typename... Args>
void call(const SharedHandler<Function>& handler, const Args&... args) {
  if (handler) (*SharedHandler<Function>(handler))(args...);
}

template <typename Result>
api::Outcome outcome_of(const Result& result) {
  return {result ? std::string_view() : describe(result.error()).name};
}

/// The user's code runs only from a timer or from a datagram's handler, and so never within a
/// call of its own.
class ProgramHost final : public Extension, public api::Node {
 public:
  ProgramHost(vnet::Node& node, Random& random, const api::Start& start)
      : node_(node), random_(random) {
    timers_.add(TimePoint{}, 0s, [this, start] { program_ = start(*this); });
  }

  /// The user's objects go first, wherever they are held, since their destructors may use the node.
  ~ProgramHost() override {
    const auto released = std::tuple(std::exchange(on_protocols_, {}), std::exchange(on_ports_, {}),
                                     std::move(on_mix_), std::move(on_interfaces_),
                                     std::exchange(timers_, {}), std::move(program_));
  }

  void handle_interfaces_changed() override {
    for (const auto& [prefix, offer] : offers_) publish(prefix, offer);
    if (on_interfaces_) timers_.add(node_.now(), 0s, [this] { call(on_interfaces_); });
  }
  void handle_mix_message(std::optional<mixnet::Address> source, ByteView text) override {
    if (!on_mix_) return;
    const auto number = source ? std::optional(number_of(*source)) : std::nullopt;
    timers_.add(node_.now(), 0s, [this, number, copy = std::string(text_of(text))] {
      call(on_mix_, api::MixMessage{number, copy});
    });
  }
  void handle_timeout(TimePoint now) override { timers_.run_due(now); }
  TimePoint next_deadline() const override { return timers_.next_deadline(); }

  const std::string& name() const override { return node_.config().name; }
  const std::vector<std::string>& arguments() const override {
    return node_.config().extension_arguments;
  }
  std::vector<api::Interface> interfaces() const override {
    std::vector<api::Interface> all;
    for (const Interface& interface : node_.link().interfaces()) {
      for (const InterfaceAddress& own : interface.addresses)
        all.push_back({interface.name, to_api(own.address), to_api(own.subnet()), interface.up});
    }
    return all;
  }
  api::Time now() const override { return node_.now().time_since_epoch(); }
  std::uint64_t random(std::uint64_t bound) override {
    if (bound == 0) throw Error("random: the bound must be above 0");
    return random_.below(bound);
  }
  void log(std::string_view text) override {
    node_.journal().note(Severity::info, "{}", printable(text));
  }

  void on_protocol(std::uint8_t protocol, DatagramHandler handler) override {
    const NodeConfig& config = node_.config();
    if (protocol == ip_protocol::icmp || protocol == ip_protocol::udp ||
        (config.mixnet && config.mixnet->ip_protocol == protocol) ||
        routing_uses_ip_protocol(config, protocol))
      throw Error("on_protocol: {} uses protocol {} itself", name(), protocol);
    on_protocols_[protocol] = share_handler(std::move(handler));
    node_.ip().set_handler(protocol, [this](const Datagram& datagram, TimePoint) {
      return deliver(on_protocols_[datagram.header.protocol], datagram, 0, datagram.payload);
    });
  }
  void on_udp(std::uint16_t port, DatagramHandler handler) override {
    if (std::ranges::count(node_.routing_ports(), port) > 0 ||
        (node_.bfd() != nullptr && port == bfd::control_port))
      throw Error("on_udp: {} uses port {} itself", name(), port);
    on_ports_[port] = share_handler(std::move(handler));
    node_.udp().set_handler(port,
                            [this](const Datagram& datagram, const UdpSegment& segment, TimePoint) {
                              return deliver(on_ports_[segment.destination_port], datagram,
                                             segment.source_port, segment.payload);
                            });
  }
  void on_mix_message(std::function<void(const api::MixMessage&)> handler) override {
    on_mix_ = share_handler(std::move(handler));
  }
  void on_interfaces_changed(std::function<void()> handler) override {
    on_interfaces_ = share_handler(std::move(handler));
  }

  api::Outcome send(const api::Destination& to, std::uint8_t protocol,
                    std::string_view payload) override {
    return outcome_of(
        node_.ip().send(parameters_for(to, protocol), bytes_of(payload), node_.now()));
  }
  api::Outcome send_udp(const api::Destination& to, std::uint16_t port, std::uint16_t source_port,
                        std::string_view payload) override {
    return outcome_of(node_.udp().send(parameters_for(to, ip_protocol::udp),
                                       {source_port, port, bytes_of(payload)}, node_.now()));
  }
  api::Outcome send_mix(std::uint16_t destination, std::string_view text) override {
    if (node_.mixnet() == nullptr) throw Error("send_mix: {} is not in the mixnet", name());
    return outcome_of(node_.mixnet()->router().send_data(mixnet::Address{destination},
                                                         bytes_of(text), node_.now()));
  }
  api::Outcome send_onion(std::uint16_t destination, std::string_view text) override {
    if (node_.onion() == nullptr)
      throw Error("send_onion: {} is not in the mixnet, or has no key", name());
    if (text.size() > onion::max_text_size)
      throw Error("send_onion: a message holds {} bytes", onion::max_text_size);
    return outcome_of(
        node_.onion()->send(mixnet::Address{destination}, bytes_of(text), 0, node_.now()));
  }

  /// Time moves on between two runs, or a simulation could stand still for good.
  api::Timer after(api::Time delay, std::function<void()> action) override {
    return api::Timer{timers_.add(node_.now() + std::clamp<Duration>(delay, 1us, longest_wait), 0s,
                                  std::move(action))};
  }
  api::Timer every(api::Time period, std::function<void()> action) override {
    if (period < 1us || period > longest_wait)
      throw Error("every: a period is from a microsecond to a year");
    return api::Timer{timers_.add(node_.now() + period, period, std::move(action))};
  }
  void cancel(api::Timer timer) override { timers_.cancel(static_cast<TimerQueue::Id>(timer)); }

  void offer_route(api::Network network, api::Address gateway, std::uint32_t metric) override {
    const Prefix prefix = from_api(network);
    if (offers_.size() == max_offers && !offers_.contains(prefix))
      throw Error("offer_route: the limit is {} routes", max_offers);
    publish(prefix, offers_[prefix] = {from_api(gateway), metric});
  }
  void withdraw_route(api::Network network) override {
    offers_.erase(from_api(network));
    node_.ip().rib().withdraw(from_api(network), program_source);
  }

 private:
  static constexpr Duration longest_wait = 24h * 365;
  static constexpr std::size_t max_offers = 2'000'000;

  struct Offer {
    Ipv4Address gateway;
    std::uint32_t metric = 0;
  };

  void publish(const Prefix& prefix, const Offer& offer) {
    for (const Interface& interface : node_.link().interfaces()) {
      if (!interface.up || !interface.is_neighbor(offer.gateway)) continue;
      node_.ip().rib().offer({.prefix = prefix,
                              .source = &program_source,
                              .interface = interface.id,
                              .gateway = offer.gateway,
                              .metric = offer.metric,
                              .learned_from = offer.gateway,
                              .since = node_.now()});
      return;
    }
    node_.ip().rib().withdraw(prefix, program_source);
  }

  OrDrop<> deliver(const SharedHandler<DatagramHandler>& handler, const Datagram& datagram,
                   std::uint16_t port, ByteView payload) {
    const std::string_view interface =
        datagram.interface ? std::string_view(node_.link().interface(*datagram.interface).name)
                           : "";
    call(handler, api::Datagram{to_api(datagram.header.source), to_api(datagram.header.destination),
                                port, interface, text_of(payload)});
    return {};
  }

  SendParameters parameters_for(const api::Destination& to, std::uint8_t protocol) const {
    SendParameters parameters{.destination = from_api(to.address), .protocol = protocol};
    if (to.interface.empty()) return parameters;
    const std::vector<Interface>& all = node_.link().interfaces();
    const auto found = std::ranges::find(all, to.interface, &Interface::name);
    if (found == all.end()) throw Error("{} has no interface {}", name(), quote(to.interface));
    parameters.interface = found->id;
    parameters.ttl = 1;
    return parameters;
  }

  vnet::Node& node_;
  Random& random_;
  TimerQueue timers_;
  std::map<Prefix, Offer> offers_;
  std::map<std::uint8_t, SharedHandler<DatagramHandler>> on_protocols_;
  std::map<std::uint16_t, SharedHandler<DatagramHandler>> on_ports_;
  SharedHandler<std::function<void(const api::MixMessage&)>> on_mix_;
  SharedHandler<std::function<void()>> on_interfaces_;
  std::shared_ptr<void> program_;
};

}  // namespace

Extension::Factory hosting(const api::Start& start) {
  return [start](Node& node, Random& random) {
    return std::make_unique<ProgramHost>(node, random, start);
  };
}

}  // namespace vnet
