// vnet's library: your own protocol, on a vnet node. docs/library.md is the guide.
#pragma once

#include <chrono>
#include <compare>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#pragma GCC visibility push(default)

/// A misuse, such as a malformed address, throws std::runtime_error.
namespace vnet::api {

using Time = std::chrono::nanoseconds;

struct Address {
  std::uint32_t bits = 0;  ///< In host byte order.

  static Address parse(std::string_view text);
  static constexpr Address broadcast() { return {0xffffffff}; }
  std::string to_string() const;
  auto operator<=>(const Address&) const = default;
};

/// As in 10.0.1.0/24. Its host bits are zero.
struct Network {
  Address address;
  int length = 32;

  static Network parse(std::string_view text);
  std::string to_string() const;
  auto operator<=>(const Network&) const = default;
};

struct Interface {
  std::string name;
  Address address;
  Network network;
  bool is_up = false;
};

struct Destination {
  Address address;
  /// If given, the datagram goes straight onto this link with a TTL of 1. A broadcast needs it.
  std::string interface = {};
};

/// The views last for the handler's call.
struct Datagram {
  Address source;
  Address destination;
  std::uint16_t source_port = 0;  ///< 0 unless it is UDP.
  std::string_view interface;     ///< Empty if the node sent it to itself.
  std::string_view payload;
};

struct MixMessage {
  std::optional<std::uint16_t> source;  ///< Empty for an onion message.
  std::string_view text;
};

/// True if the packet is on its way.
struct Outcome {
  /// Or else why not, as `vnet show counters` names it: "no_route", say.
  std::string_view dropped_for;

  explicit operator bool() const { return dropped_for.empty(); }
};

enum class Timer : std::uint64_t {};

/// Your code's view of its node. Everything runs on one thread, and no handler may block. Take the
/// time and randomness from here, and a simulation repeats exactly. vnet implements this class, and
/// may add to it.
class Node {
 public:
  virtual const std::string& name() const = 0;
  /// The lab file's `arguments`, or each --argument.
  virtual const std::vector<std::string>& arguments() const = 0;
  /// One for each address.
  virtual std::vector<Interface> interfaces() const = 0;
  /// Since some moment in the past. It never goes back.
  virtual Time now() const = 0;
  /// From 0 to `bound` - 1.
  virtual std::uint64_t random(std::uint64_t bound) = 0;
  /// A line for `vnet logs`.
  virtual void log(std::string_view text) = 0;

  // Each replaces the earlier handler. What the node uses itself, such as ICMP or RIP's port, is
  // refused.
  // A handler for protocol 0, 253 or 254 takes those datagrams from `vnet show received`.
  virtual void on_protocol(std::uint8_t protocol, std::function<void(const Datagram&)> handler) = 0;
  virtual void on_udp(std::uint16_t port, std::function<void(const Datagram&)> handler) = 0;
  virtual void on_mix_message(std::function<void(const MixMessage&)> handler) = 0;
  virtual void on_interfaces_changed(std::function<void()> handler) = 0;

  virtual Outcome send(const Destination& to, std::uint8_t protocol, std::string_view payload) = 0;
  virtual Outcome send_udp(const Destination& to, std::uint16_t port, std::uint16_t source_port,
                           std::string_view payload) = 0;
  /// Both need a node that is in the mixnet.
  virtual Outcome send_mix(std::uint16_t destination, std::string_view text) = 0;
  virtual Outcome send_onion(std::uint16_t destination, std::string_view text) = 0;

  virtual Timer after(Time delay, std::function<void()> action) = 0;
  /// The first time is one period from now.
  virtual Timer every(Time period, std::function<void()> action) = 0;
  /// It does no harm if the timer has run or been cancelled.
  virtual void cancel(Timer timer) = 0;

  /// Replaces your earlier offer for the network. It is in force while the gateway is on a link
  /// that is up. For one network, connected and static routes beat it, and it beats those of the
  /// node's routing protocol.
  virtual void offer_route(Network network, Address gateway, std::uint32_t metric = 1) = 0;
  virtual void withdraw_route(Network network) = 0;

 protected:
  ~Node() = default;
};

/// Called when a node starts, with its interfaces in place. What it returns lives until the node
/// ends.
using Start = std::function<std::shared_ptr<void>(Node&)>;

/// The whole of your `main`. The program then has all of vnet's commands, and its nodes run your
/// code.
int run(int argc, char** argv, const Start& start);

/// The same, with one `Protocol(Node&)` for each node. A simulation has many in one process.
template <typename Protocol>
int run(int argc, char** argv) {
  return run(argc, argv, [](Node& node) { return std::make_shared<Protocol>(node); });
}

}  // namespace vnet::api

#pragma GCC visibility pop
