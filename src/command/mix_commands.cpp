#include "base/text.hpp"
#include "command/commands.hpp"
#include "command/names.hpp"
#include "command/ping_series.hpp"
#include "command/table_text.hpp"
#include "control/mix_messages.hpp"

namespace vnet {
namespace {

/// A request whose DEST, TEXT and options are those of the command.
template <typename R>
R mix_request(const Invocation& call) {
  Arguments arguments = call.arguments();
  if (arguments.has("TEXT")) arguments.set("hex", to_hex(message_text(call)));
  if (arguments.has("DEST")) arguments.set("DEST", mix_destination(call));
  return from_arguments<R>(arguments);
}

ExitStatus say_not_sent(const Invocation& call, const DropExplanation& error) {
  call.say("not sent: {}", error.explanation);
  return ExitStatus::network_said_no;
}

ExitStatus say_sent(const Invocation& call, const std::string& what, const MixState& mix) {
  call.say("{}", what);
  if (mix.pool != 0) call.say("{}", describe_mix(mix));
  return ExitStatus::success;
}

std::string describe_recipient(mixnet::Address destination, const MixRoute& route) {
  return fmt::format(" for {}, {}", number_of(destination), describe_mix_route(route));
}

ExitStatus report_sending(const Invocation& call, const MixSendReply& reply) {
  call.report(reply);
  if (reply.error) return say_not_sent(call, *reply.error);
  std::string line = counted(reply.size, "byte");
  if (reply.route) line += describe_recipient(reply.destination, *reply.route);
  return say_sent(call, line, reply.mix);
}

ExitStatus report_sending(const Invocation& call, const OnionSendReply& reply) {
  call.report(reply);
  if (reply.error) return say_not_sent(call, *reply.error);
  std::string line = counted(reply.size, "byte");
  if (reply.destination && reply.route)
    line += describe_recipient(*reply.destination, *reply.route);
  if (reply.receipt) {
    line += fmt::format(", as message {} in {}", reply.receipt->id,
                        counted(reply.receipt->packets, "onion packet"));
  }
  return say_sent(call, line, reply.mix);
}

ExitStatus mix_send(const Invocation& call) {
  if (call.arguments().has("--onion"))
    return report_sending(call, call.ask(mix_request<OnionSendRequest>(call)));
  return report_sending(call, call.ask(mix_request<MixSendRequest>(call)));
}

ExitStatus mix_reply(const Invocation& call) {
  return report_sending(call, call.ask(mix_request<OnionAnswerRequest>(call)));
}

ExitStatus mix_ping(const Invocation& call) {
  const auto request = mix_request<MixPingRequest>(call);
  return run_ping_series(call, [&](const ProbeHandler& on_probe) { call.ask(request, on_probe); });
}

ExitStatus flood(const Invocation& call) {
  const MixFloodReply reply = call.ask(MixFloodRequest{});
  call.say("flooded over {}", counted(reply.links, "tree link"));
  call.report(reply);
  return ExitStatus::success;
}

std::string sender_of(const MixMessage& message) {
  if (message.answers) return fmt::format("reply to {}", *message.answers);
  return message.addressing ? cell_text(message.addressing->source) : "-";
}

std::string content_of(const MixMessage& message) {
  if (message.is_request) return *message.is_request ? "(request)" : "(response)";
  return message.body ? message.body->text : "-";
}

ExitStatus inbox(const Invocation& call) {
  const MixInboxReply reply = call.ask(mix_request<MixInboxRequest>(call));
  Table table({"AGE(s)", "TYPE", "ID", "FROM", "THROUGH", "TEXT"});
  for (const MixMessage& message : reply.messages) {
    const MixRoute route = message.addressing ? message.addressing->route : MixRoute();
    table.add(message.age_s, message.type, message.id, sender_of(message), route,
              content_of(message));
  }
  table.drop_if_blank("ID");
  table.say(call);
  call.report(reply);
  return ExitStatus::success;
}

}  // namespace

std::string describe_mix(const MixState& mix) {
  if (mix.strategy == mixnet::Strategy::threshold) {
    return fmt::format("the mix holds {} of the {} packets that it waits for", mix.pool,
                       mix.mixing_factor);
  }
  const std::string held = counted(mix.pool, "packet");
  const double delay = mix.delay_ms.value_or(0);
  if (mix.strategy == mixnet::Strategy::poisson)
    return fmt::format("the mix holds {}, each for {:g} ms on average", held, delay);
  return fmt::format("the mix holds {}, and sends all but {} every {:g} ms", held,
                     mix.kept_back.value_or(0), delay);
}

void add_mix_commands(CommandTable& table) {
  const Parameter destination = positional("DEST", "A node's name or a mixnet address");
  table.push_back(
      {"mix send",
       "Send a message through the mixnet",
       {node_parameter(), destination, rest("TEXT", "The message"),
        flag("--onion", "Encrypt it in layers, and keep the sender's address out of it"),
        option("--replies", "N", "With --onion: how many packets may come back, 0 to 8 (1)"),
        json_flag()},
       mix_send});
  table.push_back({"mix reply",
                   "Answer an onion message, without knowing who wrote it",
                   {node_parameter(), positional("ID", "The message's, in the inbox"),
                    rest("TEXT", "The answer"), json_flag()},
                   mix_reply});
  table.push_back({"mix ping", "Measure the round trip through the mixnet",
                   with_series_options({node_parameter(), destination}), mix_ping});
  table.push_back({"mix flood",
                   "Send a FLOOD along the spanning tree",
                   {node_parameter(), json_flag()},
                   flood});
  table.push_back({"mix inbox",
                   "What the mixnet has delivered to the node's user",
                   {node_parameter(), flag("--clear", "Empty the inbox afterwards"), json_flag()},
                   inbox});
}

}  // namespace vnet
