#pragma once

#include <nlohmann/json.hpp>

#include "command/commands.hpp"
#include "command/interpreter.hpp"
#include "control/json.hpp"
#include "formats/reader.hpp"
#include "support/test_network.hpp"

namespace vnet {

/// Runs lines through the real command table, on a simulated network.
class CommandTest : public testing::Test {
 protected:
  int run(std::string_view line, const std::string& own_node = "") {
    out = err = "";
    const Session session{[&](const Arguments&, bool) -> NodeAccess& { return *net; },
                          [&](std::string_view text) { out += text; },
                          [&](std::string_view text) { err += text; }, own_node};
    CommandTable table = node_commands();
    add_fault_commands(table);
    return static_cast<int>(run_command(table, split_command_line(line), session));
  }
  Json json(const std::string& line, int status = 0) {
    EXPECT_EQ(run(line + " --json"), status) << err;
    return Json::parse(out);
  }

  std::optional<TestNetwork> net;
  std::string out;
  std::string err;
};

}  // namespace vnet
