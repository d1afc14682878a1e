#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"

namespace vnet {

/// Shell lines from a user's file.
struct Script {
  std::string file;
  std::size_t line = 1;  ///< Where the text begins.
  std::string text;

  void fields(auto& field) {
    field("file", file);
    field("line", line);
    field("text", text);
  }
};

/// What a node is given beyond its network: files, settings and scripts.
struct Provisioning {
  /// Of one node's `files`.
  static constexpr std::size_t max_files = 20'000;
  static constexpr std::size_t max_file_bytes = std::size_t{256} << 20;
  /// Of one node's `startup`, and of its `shutdown`.
  static constexpr std::size_t max_scripts = 1000;

  /// The absolute path of a folder to lay over the node's /.
  std::string files;
  /// It holds the configuration of the node's routing daemon, so vnet writes none.
  bool has_daemon_config = false;
  /// Each as net.KEY=VALUE.
  std::vector<std::string> sysctls;
  std::vector<Script> startup;
  /// The nodes whose startup comes first.
  std::vector<std::string> after;

  /// The absolute path of the lab file's folder, where its scripts begin. A container sees it as
  /// /hostlab instead, and has /shared from there.
  std::string host_lab;

  // These are for containers.
  std::vector<Script> shutdown;
  /// Each as NAME=VALUE.
  std::vector<std::string> environment;

  void fields(auto& field) {
    field.if_set("files", files);
    field.if_set("own_config", has_daemon_config);
    field.if_set("sysctl", sysctls);
    field.if_set("startup", startup);
    field.if_set("after", after);
    field.if_set("shutdown", shutdown);
    field.if_set("env", environment);
    field.if_set("hostlab", host_lab);
  }
};

struct Sysctl {
  std::string path;  ///< Below /proc/sys/net.
  std::string value;

  /// As sysctl(8) takes it, with dots or with slashes.
  static Result<Sysctl> parse(std::string_view assignment);
};

Result<void> check_environment_entry(std::string_view assignment);

}  // namespace vnet
