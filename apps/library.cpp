#include "api/program_host.hpp"
#include "cli/program.hpp"

int vnet::api::run(int argc, char** argv, const Start& start) {
  return run_vnet({argv + 1, argv + argc}, hosting(start));
}
