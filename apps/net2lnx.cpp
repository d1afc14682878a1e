#include "course/programs/programs.hpp"

int main(int argc, char** argv) {
  return vnet::run_as_program(vnet::net2lnx_program(), {argv + 1, argv + argc});
}
