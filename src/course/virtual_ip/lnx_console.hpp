#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"
#include "cli/console/typed_lines.hpp"
#include "command/command.hpp"
#include "course/virtual_ip/udp_driver.hpp"

namespace vnet {

/// The console of the virtual-IP course's node. What it does not know, it hands to the usual
/// commands.
class LnxConsole {
 public:
  LnxConsole(EventLoop& loop, TypedLines& lines, Node& node, UdpDriver& driver, Session session);
  LnxConsole(const LnxConsole&) = delete;
  LnxConsole& operator=(const LnxConsole&) = delete;

  /// True if it ended with `q`.
  bool run();

 private:
  struct Verb {
    std::string_view name;
    std::string_view alias;
    std::string_view operands;
    std::string_view help;
    /// Gets the rest of the line.
    void (LnxConsole::*run)(std::string_view);
  };

  static const std::vector<Verb>& verbs();
  void run_line(std::string_view line);
  std::vector<std::string> next_words(const std::vector<std::string>& words) const;
  /// Writes to standard output if `file` is empty.
  void deliver(const std::string& text, std::string_view file) const;
  void show_packet(const Datagram& datagram);
  void set_interface(std::string_view word, bool up);
  std::optional<ProbeOutcome> probe(Ipv4Address destination, std::uint8_t ttl, Duration timeout);

  void list_interfaces(std::string_view file);
  void list_routes(std::string_view file);
  void up(std::string_view rest) { set_interface(trim(rest), true); }
  void down(std::string_view rest) { set_interface(trim(rest), false); }
  void send(std::string_view rest);
  void traceroute(std::string_view rest);
  void help(std::string_view /*rest*/);
  void quit(std::string_view /*rest*/) { has_quit_ = true; }

  EventLoop& loop_;
  TypedLines& lines_;
  Node& node_;
  UdpDriver& driver_;
  Session session_;
  CommandTable usual_commands_;
  bool has_quit_ = false;
};

}  // namespace vnet
