#pragma once

#include <string>

namespace vnet {

/// The manual's reference page of every setting, in Markdown.
std::string settings_page();

}  // namespace vnet
