#include "course/programs/programs.hpp"

int main(int argc, char** argv) {
  vnet::EventLoop loop;
  return vnet::run_as_program(vnet::srouted_program(loop),
                              vnet::without_grading_option({argv + 1, argv + argc}));
}
