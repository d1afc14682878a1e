#include "formats/lnx_format.hpp"

#include <algorithm>
#include <map>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "base/word_reader.hpp"
#include "link/ethernet.hpp"

namespace vnet {
namespace {

class LnxReader : WordReader {
 public:
  using WordReader::WordReader;

  LnxFile read() {
    if (lines().empty())
      fail("the file is empty; it should start with a host and a port, or an interface");
    const bool has_directives = std::ranges::any_of(lines(), [](const Line& line) {
      return std::ranges::any_of(
          directives(), [&](const Directive& known) { return begins(known, line.words, 1); });
    });
    has_directives ? read_directives() : read_first_generation();
    return std::move(file_);
  }

 private:
  struct Directive {
    std::string_view form;  ///< Words in capitals stand for values.
    void (LnxReader::*read)(const Words&);
  };

  /// In the order in which they are read, so that a line may name what a later one declares.
  static const std::vector<Directive>& directives() {
    static const std::vector<Directive> known{
        {"interface NAME ADDR/LEN UDP_IP:PORT", &LnxReader::read_interface},
        {"neighbor VIP at UDP_IP:PORT via NAME", &LnxReader::read_neighbor},
        {"routing MODE", &LnxReader::read_mode},
        {"route PREFIX via VIP", &LnxReader::read_route},
        {"rip advertise-to VIP", &LnxReader::read_listener},
        {"rip periodic-update-rate MS", &LnxReader::read_timer},
        {"rip route-timeout-threshold MS", &LnxReader::read_timer},
        {"rip originate prefix PREFIX", &LnxReader::read_unused_prefix},
        {"tcp rto-min US", &LnxReader::read_unused_number},
        {"tcp rto-max US", &LnxReader::read_unused_number}};
    return known;
  }

  /// True if the first `count` words are there, and agree with the form.
  static bool begins(const Directive& directive, const Words& words, std::size_t count) {
    const Words form = split_words(directive.form);
    if (words.size() < count || form.size() < count) return false;
    return std::equal(form.begin(), form.begin() + static_cast<std::ptrdiff_t>(count),
                      words.begin(), [](std::string_view wanted, std::string_view word) {
                        return lowercase(wanted) != wanted || wanted == lowercase(word);
                      });
  }

  const Directive& directive_of(const Words& words) const {
    std::vector<std::string> names;
    std::vector<std::string> forms;
    for (const Directive& known : directives()) {
      if (words.size() == split_words(known.form).size() && begins(known, words, words.size()))
        return known;
      if (begins(known, words, 1)) forms.emplace_back(known.form);
      const std::string name(split_once(known.form, ' ').first);
      if (std::ranges::count(names, name) == 0) names.push_back(name);
    }
    if (forms.empty())
      fail("{} is not a directive; {}", quote(words[0]), suggestion(words[0], names));
    fail("expected {}", join(forms, ", or "));
  }

  void read_first_generation() {
    for (const auto& [number, words] : lines()) {
      move_to(number);
      if (words.size() != (file_.shared_socket ? 4 : 2)) {
        fail("expected {}, but found {}",
             file_.shared_socket ? "HOST PORT LOCAL_VIP PEER_VIP" : "this node's HOST PORT",
             counted(words.size(), "field"));
      }
      if (!file_.shared_socket) {
        file_.shared_socket = place(words[0], words[1]);
        continue;
      }
      add_link({.name = fmt::format("if{}", file_.links.size()), .address = {vip(words[2]), 32}});
      add_neighbor(file_.links.back(), {vip(words[3]), place(words[0], words[1])});
    }
  }

  void read_directives() {
    file_.runs_rip = false;
    std::multimap<const Directive*, const Line*> in_order;
    for (const Line& line : lines()) {
      move_to(line.number);
      in_order.emplace(&directive_of(line.words), &line);
    }
    for (const auto& [directive, line] : in_order) {
      move_to(line->number);
      (this->*directive->read)(line->words);
    }
    if (file_.links.empty()) fail("the file has no interface");
    file_.rip_listeners = rip_listeners_;
    file_.rip_timers = timers_;
    if (timers_.timeout <= timers_.update * 7 / 6) {
      move_to(timer_line_);
      fail(
          "route-timeout-threshold must be more than 7/6 of periodic-update-rate, or routes would "
          "flap");
    }
  }

  Ipv4Address vip(std::string_view word) const {
    const Ipv4Address address = require("the virtual address", Ipv4Address::parse(word));
    if (!address.is_unicast()) fail("no interface can have the address {}", address);
    return address;
  }

  LnxFile::Place place(std::string_view host, std::string_view port) const {
    return {std::string(host),
            static_cast<std::uint16_t>(require("the port", parse_number(port, 0, 65535))), line()};
  }

  LnxFile::Place place(std::string_view word) const {
    const auto [host, port] = split_once(word, ':');
    if (!port || host.empty()) fail("{} is not UDP_IP:PORT", quote(word));
    return place(host, *port);
  }

  void claim(Ipv4Address address) {
    if (const auto [first, is_new] = address_lines_.try_emplace(address, line()); !is_new)
      fail("the address {} is already on line {}", address, first->second);
  }

  void add_link(LnxFile::Link link) {
    if (file_.links.size() == max_interfaces)
      fail("more than the limit of {} interfaces", max_interfaces);
    claim(link.address.address);
    file_.links.push_back(std::move(link));
  }

  void add_neighbor(LnxFile::Link& link, LnxFile::Neighbor neighbor) {
    if (link.neighbors.size() == max_interfaces)
      fail("more than the limit of {} neighbours on one interface", max_interfaces);
    claim(neighbor.address);
    neighbors_.insert(neighbor.address);
    link.neighbors.push_back(std::move(neighbor));
  }

  LnxFile::Link* link_named(std::string_view name) {
    const auto link = std::ranges::find(
        file_.links, lowercase(name), [](const LnxFile::Link& one) { return lowercase(one.name); });
    return link == file_.links.end() ? nullptr : &*link;
  }

  Ipv4Address declared_neighbor(std::string_view word) const {
    const Ipv4Address address = vip(word);
    if (!neighbors_.contains(address)) fail("{} is not a neighbor of this file", address);
    return address;
  }

  void read_interface(const Words& words) {
    if (const LnxFile::Link* first = link_named(words[1]))
      fail("the interface {} is already on line {}", quote(words[1]), first->place.line);
    const InterfaceAddress address = require("the address", InterfaceAddress::parse(words[2]));
    add_link({printable(words[1]), address, place(words[3])});
  }

  void read_neighbor(const Words& words) {
    LnxFile::Link* link = link_named(words[5]);
    if (link == nullptr) fail("there is no interface {}", quote(words[5]));
    const Ipv4Address address = vip(words[1]);
    if (!link->address.subnet().has_host(address))
      fail("{} is not a host of {}'s subnet, {}", address, link->name, link->address.subnet());
    add_neighbor(*link, {address, place(words[3])});
  }

  void read_mode(const Words& words) {
    const std::string mode = lowercase(words[1]);
    if (mode != "rip" && mode != "static")
      fail("routing is rip or static, not {}", quote(words[1]));
    file_.runs_rip = mode == "rip";
  }

  void read_route(const Words& words) {
    const Prefix prefix = require("the route", Prefix::parse(words[1]));
    file_.routes.push_back({prefix, declared_neighbor(words[3])});
  }

  void read_listener(const Words& words) { rip_listeners_.insert(declared_neighbor(words[2])); }

  void read_timer(const Words& words) {
    const auto milliseconds = require(words[1], parse_number(words[2], 20, 3'600'000));
    const bool is_update = lowercase(words[1]) == "periodic-update-rate";
    Duration& timer = is_update ? timers_.update : timers_.timeout;
    timer = std::chrono::milliseconds(milliseconds);
    timer_line_ = line();
  }

  void read_unused_prefix(const Words& words) { require("the prefix", Prefix::parse(words[3])); }
  void read_unused_number(const Words& words) {
    require(words[1], parse_number(words[2], 0, 1ULL << 62));
  }

  LnxFile file_;
  LnxFile::RipTimers timers_;
  std::set<Ipv4Address> rip_listeners_;
  std::map<Ipv4Address, std::size_t> address_lines_;
  std::set<Ipv4Address> neighbors_;
  std::size_t timer_line_ = 1;
};

}  // namespace

InterfaceState LnxFile::Link::state() const {
  InterfaceState state{.name = name,
                       .mac = mac_made_from(address.address),
                       .mtu = mtu,
                       .addresses = {address},
                       .is_over_udp = true};
  for (const Neighbor& neighbor : neighbors) state.peers.push_back(neighbor.address);
  return state;
}

NodeConfig LnxFile::node_config(NodeSettings given) const {
  const auto unless_given = [&](auto member, auto value) {
    if (!given.has(member)) given.set(member, value);
  };
  unless_given(&IpConfig::ttl, std::uint8_t{16});
  unless_given(&IpConfig::sends_redirects, false);
  unless_given(&IndirectSettings::advertises_router, false);
  unless_given(&NodeConfig::log_level, Severity::warning);
  if (given.routing().includes("rip")) {
    unless_given(&rip::Config::dialect, rip::Dialect::brown);
    if (rip_timers) {
      unless_given(&rip::Config::update, rip_timers->update);
      unless_given(&rip::Config::timeout, rip_timers->timeout);
    }
  }
  if (!runs_rip) unless_given(&IndirectSettings::routes_dynamically, false);

  NodeConfig config = given.node_config();
  config.routes.insert(config.routes.begin(), routes.begin(), routes.end());
  config.ip.suits_virtual_ip = true;
  if (config.rip) config.rip->listeners = rip_listeners;
  return config;
}

LnxFile read_lnx_file(const TextFile& file) { return LnxReader(file).read(); }

}  // namespace vnet
