#include "cli/program.hpp"

int main(int argc, char** argv) { return vnet::run_vnet({argv + 1, argv + argc}, {}); }
