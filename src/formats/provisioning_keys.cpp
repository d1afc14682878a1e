#include "formats/provisioning_keys.hpp"

#include <filesystem>

#include "base/text.hpp"

namespace vnet {
namespace {

namespace fs = std::filesystem;

class ProvisioningReader {
 public:
  ProvisioningReader(const Topology& topology, Topology::Node& node)
      : topology_(topology), file_(topology.file), node_(node), given_(node.provisioning) {}

  void read(const TomlValue& table, bool is_own) {
    is_own_ = is_own;
    if (const TomlValue* files = table.find("files")) read_files(*files);
    add_scripts(items(table, "startup", true), given_.startup);
    for (const TomlValue& item : items(table, "after", true)) {
      const auto other = topology_.find_node(trim(item.text()));
      if (!other) item.fail("after: there is no node named {}", quote(item.text()));
      // A default is for all the others.
      const std::string& name = topology_.nodes[*other].name;
      if (is_own || name != node_.name) given_.after.push_back(name);
    }
    add_scripts(items(table, "shutdown", node_.is_container()), given_.shutdown);
    for (const TomlValue& item : items(table, "sysctl", !node_.runs_vnet())) {
      item.require(Sysctl::parse(item.text()));
      given_.sysctls.push_back(item.text());
    }
    for (const TomlValue& item : items(table, "env", node_.is_container())) {
      item.require(check_environment_entry(item.text()));
      given_.environment.push_back(item.text());
    }
    if (const TomlValue* folder = table.find("hostlab"); suits(folder, true))
      given_.host_lab = existing_folder(*folder);
  }

  fs::path folder_of_file() const { return fs::absolute(file_).parent_path().lexically_normal(); }

 private:
  /// A default that does not suit the node's kind passes it by.
  bool suits(const TomlValue* value, bool suits_kind) const {
    if (value != nullptr && !suits_kind && is_own_)
      value->fail("{} does not apply to a node of kind {}", value->key(), node_.kind->name);
    return value != nullptr && suits_kind;
  }

  std::vector<TomlValue> items(const TomlValue& table, const char* key, bool suits_kind) const {
    const TomlValue* value = table.find(key);
    return suits(value, suits_kind) ? value->items() : std::vector<TomlValue>{};
  }

  void add_scripts(const std::vector<TomlValue>& items, std::vector<Script>& scripts) const {
    for (const TomlValue& item : items) {
      if (item.text().find('\0') != std::string::npos) item.fail("a script has a zero byte");
      if (scripts.size() == Provisioning::max_scripts) {
        item.fail("more than the limit of {} entries; one may have many lines",
                  Provisioning::max_scripts);
      }
      scripts.push_back({file_, item.first_line_of_text(), item.text()});
    }
  }

  std::string existing_folder(const TomlValue& value) const {
    if (trim(value.text()).empty()) value.fail("{} is empty", value.key());
    std::error_code problem;
    const fs::path folder = canonical(folder_of_file() / value.text(), problem);
    if (problem) value.fail("{}: {}: {}", value.key(), quote(value.text()), problem.message());
    if (!is_directory(folder, problem))
      value.fail("{}: {} is not a folder", value.key(), quote(value.text()));
    return folder;
  }

  void read_files(const TomlValue& value) {
    given_.files = existing_folder(value);
    const RoutingDaemon* daemon = node_.daemon();
    if (daemon == nullptr) return;
    const auto has = [&](std::string_view path) {
      std::error_code is_unreadable;
      return exists(fs::path(given_.files) / fs::path(path).relative_path(), is_unreadable);
    };
    given_.has_daemon_config = std::ranges::any_of(daemon->user_config_files, has);
    const std::string name = fs::path(daemon->user_config_files.front()).filename();
    if (!given_.has_daemon_config && has(name)) {
      value.fail("files is laid over the node's /, so {} must be at {}{}", name, value.text(),
                 daemon->user_config_files.front());
    }
    if (given_.has_daemon_config && !node_.daemon_config.empty()) {
      value.fail("{} has its own {} among its files; put the text of config there", node_.name,
                 name);
    }
  }

  const Topology& topology_;
  const std::string& file_;
  const Topology::Node& node_;
  Provisioning& given_;
  bool is_own_ = false;
};

FileKey provisioning_key(std::string name, std::string help, FileKey::Shape shape) {
  return {.name = std::move(name), .help = std::move(help), .shape = shape, .page = "nodes.md"};
}

}  // namespace

std::vector<FileKey> provisioning_keys() {
  using enum FileKey::Shape;
  FileKey host_lab = provisioning_key(
      "hostlab", "The folder in which `startup` begins; a container reads it as /hostlab", value);
  host_lab.default_text = "the lab file's";
  return {provisioning_key("files", "A folder to lay over the node's /", value),
          provisioning_key("startup", "Shell lines to run once the node has started", values),
          provisioning_key("after", "The nodes whose `startup` must end before this one's begins",
                           values),
          provisioning_key(
              "sysctl", "Settings such as net.ipv4.ip_default_ttl=32; not on vnet nodes", values),
          provisioning_key("shutdown", "Shell lines to run before a container stops", values),
          provisioning_key("env", "A container's environment, each as NAME=VALUE", values),
          std::move(host_lab)};
}

void read_provisioning(const TomlValue* defaults, const TomlValue* own, const Topology& topology,
                       Topology::Node& node) {
  ProvisioningReader reader(topology, node);
  if (defaults != nullptr) reader.read(*defaults, false);
  if (own != nullptr) reader.read(*own, true);
  Provisioning& given = node.provisioning;
  if (given.host_lab.empty() && (node.is_container() || !given.startup.empty()))
    given.host_lab = reader.folder_of_file();
}

}  // namespace vnet
