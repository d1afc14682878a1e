#include <cstdlib>
#include <fstream>
#include <sstream>

#include <gtest/gtest.h>

#include "support/typescript.hpp"
#include "view/recording.hpp"

namespace vnet::view {
namespace {

std::string page_types() {
  TypeScriptModule module;
  module.type_of<Snapshot>();
  module.type_of<Update>();
  module.type_of<LabGone>();
  module.type_of<NodeDetails>();
  module.type_of<Recording>();
  module.type_of<WhyResult>();
  module.type_of<WalkEnd>();
  module.type_of<Probe>();
  return "// Generated from the C++ structs of the same names. To renew it:\n"
         "//   VNET_WRITE_PAGE_TYPES=1 build/tests/vnet_tests --gtest_filter='PageTypes.*'\n" +
         module.text();
}

TEST(PageTypes, AreThoseOfTheStructs) {
  const std::string path = VNET_SOURCE_DIR "/src/view/page/src/messages.ts";
  if (std::getenv("VNET_WRITE_PAGE_TYPES") != nullptr) std::ofstream(path) << page_types();
  std::ostringstream stored;
  stored << std::ifstream(path).rdbuf();
  EXPECT_EQ(stored.str(), page_types()) << "the top of " << path << " says how to renew it";
}

struct Inner {
  double depth = 0;

  void fields(auto& field) { field("depth", depth); }
};

struct Outer {
  std::optional<Prefix> nullable;
  std::optional<ProbeStatus> absent;
  std::optional<Inner> group;
  std::vector<std::optional<Inner>> list;
  NamedValues<bool> named;

  void fields(auto& field) {
    field("nullable", nullable);
    field.if_set("absent", absent);
    field.flatten(group);
    field("list", list);
    field("named", named);
  }
};

TEST(PageTypes, TellNullFromAbsent) {
  TypeScriptModule module;
  EXPECT_EQ(module.type_of<Outer>(), "Outer");
  EXPECT_EQ(module.text(), R"(
export interface Inner {
  depth: number;
}

export interface Outer {
  nullable: string | null;
  absent?: "reply" | "error" | "timeout";
  depth?: number;
  list: (Inner | null)[];
  named: Record<string, boolean>;
}
)");
}

}  // namespace
}  // namespace vnet::view
