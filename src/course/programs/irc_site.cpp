#include "course/programs/irc_site.hpp"

#include <limits>

#include "io/log.hpp"
#include "system/socket_address.hpp"

namespace vnet {
namespace {

DropReport report_for(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const std::uint64_t level = arguments.number_or("--verbosity", 0, 0, 9);
  if (arguments.has("--verbosity") && level == 0)
    return DropReport(call.session(), Journal(), true);
  const Severity least = level > 1 ? Severity::debug : Severity::info;
  return DropReport(call.session(), Journal(make_log_sink(call.session().program, ""),
                                            level == 0 ? Severity::warning : least));
}

}  // namespace

IrcSite::IrcSite(const Invocation& call, std::string_view id_argument,
                 std::string_view file_argument)
    : id_(static_cast<std::uint32_t>(
          call.arguments().number(id_argument, 0, std::numeric_limits<std::uint32_t>::max()))),
      drops_(report_for(call)) {
  const auto file = TextFile::read(call.arguments().text(file_argument));
  if (!file) throw Error("{}", file.error());
  nodes_ = read_irc_file(*file, id_);
  for (const auto& [id, node] : nodes_) {
    const auto address = resolve_host(node.host);
    if (!address) throw Error("{}", file->describe(node.line, address.error()));
    addresses_[id] = *address;
    if (!address->is_loopback()) listening_address_ = {};
  }
  if (addresses_.at(id_).is_loopback() && !listening_address_.is_unspecified())
    listening_address_ = addresses_.at(id_);
  if (call.arguments().has("--listen"))
    listening_address_ =
        Arguments::require("--listen", resolve_host(call.arguments().text("--listen")));
}

std::map<std::uint32_t, Endpoint> IrcSite::neighbors(std::uint16_t IrcNode::* port) const {
  std::map<std::uint32_t, Endpoint> places;
  for (const auto& [id, node] : nodes_) {
    if (id != id_) places[id] = {addresses_.at(id), node.*port};
  }
  return places;
}

std::vector<Parameter> IrcSite::with_common_options(std::vector<Parameter> parameters) {
  parameters.push_back(option("--verbosity", "LEVEL",
                              "0 prints nothing, 1 comings and goings, 2 every message (warnings)",
                              "-v"));
  parameters.push_back(option("--listen", "ADDRESS",
                              "For other nodes (loopback, unless the file names another machine)"));
  return parameters;
}

}  // namespace vnet
