#include "course/srouted/local_requests.hpp"

#include <limits>

#include "base/text.hpp"
#include "base/units.hpp"

namespace vnet::linkstate {
namespace {

std::string hop_list(const Directory::Hops& hops) {
  std::string text;
  for (const RouterId hop : hops) text += fmt::format(" {}", hop);
  return text + '\n';
}

std::string add_name(Daemon& daemon, Daemon::Kind kind, std::string_view name) {
  if (!ChatState::is_name(name))
    return fmt::format("ERROR a name is 1 to {} bytes, without control characters\n",
                       ChatState::longest_name);
  if (daemon.add(kind, name)) return "OK\n";
  return fmt::format("ERROR a node holds {} users and channels, and this one is full\n",
                     ChatState::max_names);
}

std::string next_hops(Daemon& daemon, const std::vector<std::string_view>& words) {
  const auto source = parse_number(words[1], 0, std::numeric_limits<RouterId>::max());
  if (!source || words.size() != 3) return "NONE\n";
  const Directory::Hops* hops =
      daemon.directory().next_hops({std::string(words[2]), static_cast<RouterId>(*source)});
  return hops == nullptr ? "NONE\n" : "OK" + hop_list(*hops);
}

std::string user_table(Daemon& daemon) {
  const auto table = daemon.directory().user_table();
  std::string text = fmt::format("OK {}\n", table.size());
  for (const auto& [user, route] : table)
    text += fmt::format("{} {} {}\n", user, route.next_hop, route.distance);
  return text;
}

std::string channel_table(Daemon& daemon) {
  const auto table = daemon.directory().channel_table();
  std::string text = fmt::format("OK {}\n", table.size());
  for (const auto& [flow, hops] : table)
    text += fmt::format("{} {}{}", flow.first, flow.second, hop_list(hops));
  return text;
}

}  // namespace

std::string answer_local_request(Daemon& daemon, std::string_view line) {
  const std::vector<std::string_view> words = split_words(line);
  if (words.empty()) return "";
  const auto is = [&](std::string_view request, std::size_t operands) {
    return words[0] == request && words.size() == operands + 1;
  };
  const Daemon::Kind kind = words[0].ends_with("USER") ? Daemon::Kind::user : Daemon::Kind::channel;
  if (is("ADDUSER", 1) || is("ADDCHAN", 1)) return add_name(daemon, kind, words[1]);
  if (is("REMOVEUSER", 1) || is("REMOVECHAN", 1)) {
    daemon.remove(kind, words[1]);
    return "OK\n";
  }
  if (is("NEXTHOP", 1)) {
    const auto route = daemon.directory().route_to(words[1]);
    return route ? fmt::format("OK {} {}\n", route->next_hop, route->distance) : "NONE\n";
  }
  // The specification's own example of NONE has no source.
  if (is("NEXTHOPS", 1) || is("NEXTHOPS", 2)) return next_hops(daemon, words);
  if (is("USERTABLE", 0)) return user_table(daemon);
  if (is("CHANTABLE", 0)) return channel_table(daemon);
  return "ERROR expected ADDUSER, REMOVEUSER or NEXTHOP with a nick, ADDCHAN or REMOVECHAN with a "
         "channel, "
         "NEXTHOPS with a node and a channel, USERTABLE or CHANTABLE\n";
}

}  // namespace vnet::linkstate
