#include "system/filter_program.hpp"

#include "system/files.hpp"
#include "system/process.hpp"

namespace vnet {

std::string filter_through(std::vector<std::string> command, std::string_view package,
                           std::string_view input) {
  const std::string name = command[0];
  const auto program = find_program(name);
  if (!program)
    throw Error("this needs the program {}; on Debian: sudo apt install {}", name, package);
  command[0] = *program;
  const Descriptor source = open_memory_file("input");
  write_all(source.get(), input, "a file in memory");
  lseek(source.get(), 0, SEEK_SET);

  Pipe output;
  const pid_t child = in_child([&] {
    dup2(source.get(), STDIN_FILENO);
    dup2(output.write_end.get(), STDOUT_FILENO);
    execute(command);
  });
  output.write_end = {};
  std::string printed = read_rest(output.read_end.get());
  if (const int status = wait_for_child(child); status != 0)
    throw Error("{} failed with status {}", name, status);
  return printed;
}

}  // namespace vnet
