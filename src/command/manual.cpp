#include "command/manual.hpp"

#include "command/interpreter.hpp"

namespace vnet {
namespace {

constexpr const char* manual_start = R"(.\" Made by: vnet --manual > docs/man/vnet.1
.TH VNET 1 "" vnet
.SH NAME
vnet \- a user-space IPv4 stack, and a network lab built around it
.SH SYNOPSIS
.B vnet
.IR COMMAND " ..."
.br
.BR vnet " {" \-\-version | \-\-settings | \-\-schema }
.SH DESCRIPTION
A lab is a topology that runs: a network namespace and a router for each node.
.B vnet demo
shows one.
A value in parentheses is the default.
Give a unit, as in 10ms, 5mbit or 1%.
\fB\-\-settings\fR prints the reference page of a lab file's keys, and \fB\-\-schema\fR their JSON Schema for editors.
Every command with a NODE also takes \fB\-\-lab\fR \fINAME\fR.
.SH COMMANDS
)";

constexpr const char* manual_end = R"(.SH EXIT STATUS
0 on success, 1 if the network said no, and 2 for bad usage or input.
.SH ENVIRONMENT
.TP
.B VNET_LAB
The lab that commands mean.
.TP
.B VNET_RUNTIME_DIR
Where labs and nodes keep their sockets, records and logs.
.SH FILES
Below the installation's prefix, the guides are in
.IR share/doc/vnet ,
the examples and Wireshark's dissectors in
.IR share/vnet ,
and the programs of the courses in
.IR libexec/vnet .
.SH SEE ALSO
.BR makeVNet (1)
)";

std::string roff(std::string_view text) {
  std::string escaped = text.starts_with('.') || text.starts_with('\'') ? "\\&" : "";
  for (const char c : text) {
    if (c == '-') {
      escaped += "\\-";
    } else if (c == '\\') {
      escaped += "\\e";
    } else {
      escaped += c;
    }
  }
  return escaped;
}

}  // namespace

std::string manual_page(const CommandTable& table) {
  std::string page = manual_start;
  for (const Command& command : table) {
    if (command.summary.empty()) continue;
    page +=
        fmt::format(".SS \"vnet {}\"\n{}.\n", roff(synopsis(command, {})), roff(command.summary));
    for (const Parameter& parameter : command.parameters) {
      page += fmt::format(".TP\n\\fB{}{}{}\\fR", roff(parameter.short_name),
                          parameter.short_name.empty() ? "" : ", ", roff(parameter.name));
      if (!parameter.value_name.empty())
        page += fmt::format(" \\fI{}\\fR", roff(parameter.value_name));
      page += fmt::format("\n{}\n", roff(parameter.help));
    }
  }
  return page + manual_end;
}

}  // namespace vnet
