#include "course/irc/relay.hpp"

#include <algorithm>
#include <limits>

#include "base/units.hpp"

namespace vnet::irc {

std::optional<Relay> Relay::parse(const Message& message) {
  const auto source = parse_node_id(message.at(0));
  const auto number = parse_number(message.at(1), 0, std::numeric_limits<std::uint64_t>::max());
  const auto hops = parse_number(message.at(2), 0, most_hops);
  const auto* command = std::ranges::find(commands, message.at(3));
  if (message.parameters.size() != 7 || !source || !number || !hops || command == commands.end())
    return std::nullopt;
  Relay relay{*source,
              *number,
              static_cast<std::uint32_t>(*hops),
              static_cast<Kind>(command - commands.begin()),
              std::string(message.at(4)),
              std::string(message.at(5)),
              std::string(cut_to(message.at(6), irc::longest_line))};
  const bool may_be_for_channel = relay.kind == Kind::privmsg || relay.kind == Kind::notice;
  const bool is_valid = is_nick(relay.nick(), longest_name) &&
                        as_word(relay.sender) == relay.sender &&
                        (is_nick(relay.target, longest_name) ||
                         (may_be_for_channel && is_channel(relay.target, longest_name)));
  return is_valid ? std::optional(std::move(relay)) : std::nullopt;
}

std::string Relay::line() const {
  return fmt::format("RELAY {} {} {} {} {} {} :{}\r\n", source, number, hops_left, command(),
                     sender, target, text);
}

bool SeenRelays::add(const Relay& relay) {
  if (!known_.emplace(relay.source, relay.number).second) return false;
  by_age_.emplace_back(relay.source, relay.number);
  if (by_age_.size() > capacity) {
    known_.erase(by_age_.front());
    by_age_.pop_front();
  }
  return true;
}

}  // namespace vnet::irc
