#include "cli/node_command.hpp"
#include "course/programs/programs.hpp"

int main(int argc, char** argv) {
  vnet::EventLoop loop;
  return vnet::run_as_program(vnet::node_command(loop), {argv + 1, argv + argc});
}
