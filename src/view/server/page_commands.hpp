#pragma once

#include "view/server/view_server.hpp"

namespace vnet {

/// Runs a command of the page on the lab, and writes its JSON. Only those on a short list are known
/// here, and none of them runs a program of the user's or writes a file. It may be called on any
/// thread.
void run_page_command(const std::string& lab, const std::vector<std::string>& words,
                      const ViewServer::Write& write);

}  // namespace vnet
