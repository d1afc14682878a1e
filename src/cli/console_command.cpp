#include "cli/console/console.hpp"
#include "cli/verbs.hpp"
#include "command/commands.hpp"
#include "control/table_messages.hpp"
#include "lab/running_lab.hpp"

namespace vnet {

Command console_command(EventLoop& loop) {
  return {"console",
          "Type commands to one node, with history and completion",
          {node_parameter()},
          [&loop](const Invocation& call) {
            const std::string& node = call.arguments().text("NODE");
            CommandTable commands = node_commands();
            const auto* lab = dynamic_cast<RunningLab*>(call.nodes().lab());
            if (lab == nullptr) {
              call.ask(ProgressRequest{});  // throws if there is no such node
            } else {
              lab->topology().node_named(node);
              add_fault_commands(commands);
              commands.push_back(logs_command(loop));
            }
            loop.stop_on_signals();
            Console console(loop, call.nodes(), node, Console::Interrupt::command,
                            std::move(commands));
            if (lab != nullptr) console.keep_history_in(lab->directory().file("history"));
            console.run();
            return ExitStatus::success;
          }};
}

}  // namespace vnet
