#include "course/virtual_ip/lnx_console.hpp"

#include <algorithm>
#include <utility>

#include "base/units.hpp"
#include "command/commands.hpp"
#include "command/interpreter.hpp"
#include "system/output_file.hpp"

namespace vnet {
namespace {

/// Takes a word and the one blank after it off the text.
std::string_view take_word(std::string_view& text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
  const std::string_view word = text.substr(0, text.find_first_of(" \t"));
  text.remove_prefix(std::min(text.size(), word.size() + 1));
  return word;
}

constexpr std::uint8_t highest_traced_ttl = 16;

/// How long each probe of a traceroute waits. An answer does not say which probe it belongs to, so
/// only one is out at a time.
class TraceTimeouts {
 public:
  /// The course's limit for a silence.
  static constexpr Duration longest_silence = 12s;

  /// Past a silent hop the probes follow quickly, before the routes can change under them.
  Duration next(std::uint8_t ttl) const {
    const Duration left = longest_silence - silence_;
    if (ttl == highest_traced_ttl) return left;
    const Duration least = silence_ == 0s ? 2000ms : 200ms;
    return std::min(left, std::max(least, 4 * longest_round_trip_));
  }

  void note(const ProbeOutcome& outcome) {
    silence_ = outcome.answer ? 0s : silence_ + outcome.waited;
    if (outcome.answer) longest_round_trip_ = std::max(longest_round_trip_, outcome.waited);
  }
  bool has_run_out() const { return silence_ >= longest_silence; }

 private:
  Duration silence_{};
  Duration longest_round_trip_{};
};

}  // namespace

LnxConsole::LnxConsole(EventLoop& loop, TypedLines& lines, Node& node, UdpDriver& driver,
                       Session session)
    : loop_(loop),
      lines_(lines),
      node_(node),
      driver_(driver),
      session_(std::move(session)),
      usual_commands_(node_commands()) {
  node.set_test_listener(std::bind_front(&LnxConsole::show_packet, this));
  for (const Interface& interface : node.ip().link().interfaces())
    session_.write(fmt::format("{}: {}\n", index_of(interface.id), interface.addresses[0].address));
}

const std::vector<LnxConsole::Verb>& LnxConsole::verbs() {
  static const std::vector<Verb> all{
      {"li", "interfaces", "[FILE]", "List the interfaces that are up",
       &LnxConsole::list_interfaces},
      {"lr", "routes", "[FILE]", "List the routes", &LnxConsole::list_routes},
      {"up", "", "N", "Enable an interface", &LnxConsole::up},
      {"down", "", "N", "Disable an interface", &LnxConsole::down},
      {"send", "", "VIP PROTOCOL TEXT", "Send the rest of the line", &LnxConsole::send},
      {"traceroute", "", "VIP", "List the routers on the way", &LnxConsole::traceroute},
      {"h", "help", "", "List the commands", &LnxConsole::help},
      {"q", "quit", "", "Quit", &LnxConsole::quit}};
  return all;
}

bool LnxConsole::run() {
  if (!lines_.open("> ", std::bind_front(&LnxConsole::next_words, this))) return false;
  while (!has_quit_ && !loop_.stopped()) {
    const std::optional<std::string> line = lines_.read();
    if (!line) break;
    try {
      run_line(*line);
    } catch (const Error& error) {
      session_.write_error(printable(error.what()) + '\n');
    }
  }
  lines_.close();
  return has_quit_;
}

void LnxConsole::run_line(std::string_view line) {
  std::string_view rest = line;
  std::string word = lowercase(take_word(rest));
  if (word.empty() || word.starts_with('#')) return;
  if (word == "exit") word = "q";
  for (const Verb& verb : verbs()) {
    if (word == verb.name || word == verb.alias) return (this->*verb.run)(rest);
  }
  run_command(usual_commands_, split_command_line(line), session_);
}

std::vector<std::string> LnxConsole::next_words(const std::vector<std::string>& words) const {
  std::vector<std::string> choices;
  if (words.empty()) {
    for (const Verb& verb : verbs())
      choices.emplace_back(verb.alias.empty() ? verb.name : verb.alias);
  } else if (words.size() == 1 && (words[0] == "send" || words[0] == "traceroute")) {
    for (const Route& route : node_.ip().rib().best_routes()) {
      if (route.prefix.length() == 32) choices.push_back(route.prefix.network().to_string());
    }
  }
  return choices;
}

void LnxConsole::help(std::string_view /*rest*/) {
  for (const Verb& verb : verbs()) {
    const std::string names = fmt::format("{}{}{} {}", verb.name, verb.alias.empty() ? "" : ", ",
                                          verb.alias, verb.operands);
    session_.write(fmt::format("{:<24} {}\n", names, verb.help));
  }
  session_.write("vnet's own commands work too, such as: show counters, ping VIP, why VIP\n");
}

void LnxConsole::deliver(const std::string& text, std::string_view file) const {
  if (trim(file).empty()) return session_.write(text);
  write_output(std::string(trim(file)), text);
}

void LnxConsole::list_interfaces(std::string_view file) {
  std::string text = "id\trem\t\tloc\n";
  for (const Interface& interface : node_.ip().link().interfaces()) {
    const auto add_row = [&](const std::string& remote) {
      if (interface.up)
        text += fmt::format("{}\t{}\t{}\n", index_of(interface.id), remote,
                            interface.addresses[0].address);
    };
    for (const Ipv4Address peer : interface.peers) add_row(peer.to_string());
    if (interface.peers.empty()) add_row("-");
  }
  deliver(text, file);
}

void LnxConsole::list_routes(std::string_view file) {
  std::string text = "cost\tdst\t\tloc\n";
  for (const Route& route : node_.ip().rib().best_routes()) {
    text += fmt::format("{}\t{}\t{}\n", route.gateway ? route.metric : 0, route.prefix,
                        node_.ip().link().interface(route.interface).addresses[0].address);
  }
  deliver(text, file);
}

void LnxConsole::set_interface(std::string_view word, bool up) {
  const std::vector<Interface>& interfaces = node_.ip().link().interfaces();
  const auto chosen = std::ranges::find_if(interfaces, [&](const Interface& interface) {
    return word == interface.name || word == std::to_string(index_of(interface.id));
  });
  if (chosen == interfaces.end())
    throw Error("there is no interface {}; this node has {}, numbered from 0", quote(word),
                interfaces.size());
  driver_.set_up(chosen->id, up);
  session_.write(
      fmt::format("interface {} is now {}\n", index_of(chosen->id), up ? "enabled" : "disabled"));
}

void LnxConsole::send(std::string_view rest) {
  const std::string_view destination = take_word(rest);
  const std::string_view protocol = take_word(rest);
  if (protocol.empty()) throw Error("usage: send VIP PROTOCOL TEXT");
  const SendParameters envelope{
      Arguments::require("VIP", Ipv4Address::parse(destination)),
      static_cast<std::uint8_t>(Arguments::require("PROTOCOL", parse_number(protocol, 0, 255)))};
  node_.set_time(EventLoop::now());
  const OrDrop<> outcome = node_.ip().send(envelope, bytes_of(rest), node_.now());
  driver_.poll();
  if (!outcome) throw Error("not sent: {}", describe(outcome.error()).meaning);
}

void LnxConsole::show_packet(const Datagram& datagram) {
  const std::vector<Interface>& interfaces = node_.ip().link().interfaces();
  const auto owner = std::ranges::find_if(
      interfaces, [&](const Interface& one) { return one.owns(datagram.own_address); });
  const Ipv4Header& header = datagram.header;
  const std::string text = fmt::format(
      "---Node received packet!---\n"
      "        arrived link   : {}\n"
      "        source IP      : {}\n"
      "        destination IP : {}\n"
      "        protocol       : {}\n"
      "        payload length : {}\n"
      "        payload        : {}\n"
      "---------------------------\n",
      index_of(datagram.interface.value_or(owner->id)), header.source, header.destination,
      header.protocol, datagram.payload.size(), printable(text_of(datagram.payload)));
  lines_.interrupt([&] { session_.write(text); });
}

/// Empty if the node is stopped meanwhile.
std::optional<ProbeOutcome> LnxConsole::probe(Ipv4Address destination, std::uint8_t ttl,
                                              Duration timeout) {
  constexpr Probes::SeriesId series = 0;  // no request has this id
  // The course's programs answer with a zero identifier and sequence number, whatever was asked.
  constexpr std::uint32_t token = 0;
  std::optional<ProbeOutcome> outcome;
  const auto send_echo = [&](Probes::Token, TimePoint now) {
    return node_.ip().send({.destination = destination, .protocol = ip_protocol::icmp, .ttl = ttl},
                           encode_echo_request(token, 0), now);
  };
  node_.echo_probes().start(series,
                            {.timeout = timeout,
                             .make_token = [](std::uint64_t, TimePoint) { return token; },
                             .send = send_echo,
                             .report = [&](const ProbeOutcome& known) { outcome = known; }},
                            EventLoop::now());
  driver_.poll();
  loop_.run_until([&] { return outcome.has_value(); });
  node_.echo_probes().cancel(series);
  return outcome;
}

void LnxConsole::traceroute(std::string_view rest) {
  constexpr std::string_view unreachable = "Traceroute unable to reach vip\n";
  if (trim(rest).empty()) throw Error("usage: traceroute VIP");
  const Ipv4Address destination = Arguments::require("VIP", Ipv4Address::parse(trim(rest)));
  const auto source = node_.ip().source_for({destination});
  if (!source) return session_.write(unreachable);
  session_.write(fmt::format("Traceroute from {0} to {1}\n1 {0}\n", *source, destination));

  if (*source == destination) return session_.write("Traceroute finished in 1 hops\n");

  TraceTimeouts timeouts;
  std::string silent_hops;  // shown only once a later one has answered
  for (std::uint8_t ttl = 1; ttl <= highest_traced_ttl; ++ttl) {
    const int hop = ttl + 1;
    const std::optional<ProbeOutcome> outcome = probe(destination, ttl, timeouts.next(ttl));
    if (!outcome) return;
    if (outcome->unsent) break;
    timeouts.note(*outcome);
    if (timeouts.has_run_out()) return session_.write("Traceroute timed out\n");
    if (!outcome->answer) {
      silent_hops += fmt::format("{} *\n", hop);
      continue;
    }
    const std::optional<IcmpMessage>& error = outcome->answer->error;
    if (error && error->type != IcmpType::time_exceeded) break;
    session_.write(fmt::format("{}{} {}\n", std::exchange(silent_hops, {}), hop,
                               outcome->answer->from.value_or(destination)));
    if (!error) return session_.write(fmt::format("Traceroute finished in {} hops\n", hop));
  }
  session_.write(unreachable);
}

}  // namespace vnet
