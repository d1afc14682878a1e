#include "lab/lab_keys.hpp"

#include <fcntl.h>

#include "onion/key_files.hpp"
#include "system/files.hpp"
#include "system/runtime_directory.hpp"
#include "system/system_random.hpp"

namespace vnet {
namespace {

std::filesystem::path key_path_in(const LabDirectory& lab, const std::string& node) {
  return node.empty() ? lab.file(onion::directory_file_name) : lab.node_folder(node) / "mix.key";
}

}  // namespace

LabKeys make_lab_keys(const Topology& topology) {
  SystemRandom random;
  onion::Directory directory;
  LabKeys keys;
  for (const Topology::Node& node : topology.nodes) {
    const auto address = node.mixnet_address();
    if (!address || !topology.is_manageable(node) ||
        node.settings.has(&ProcessConfig::mix_key_file))
      continue;
    const onion::Key secret = onion::random_key(random);
    keys[node.name] = onion::key_file_text(secret);
    directory[number_of(*address)] = onion::public_key_of(secret);
  }
  keys[""] = onion::directory_text(directory);
  return keys;
}

void store_lab_keys(const LabDirectory& lab, const LabKeys& keys) {
  for (const auto& [node, text] : keys) {
    const std::filesystem::path path = key_path_in(lab, node);
    make_private_directories(path.parent_path());
    write_all(open_file(path, O_WRONLY | O_CREAT | O_EXCL, 0600).get(), text, path.string());
  }
}

LabKeys keys_for_machine(const LabDirectory& lab, const Topology& topology, std::size_t machine) {
  LabKeys keys{{"", ""}};
  for (const Topology::Node& node : topology.nodes) {
    if (node.runs_mixnet() && node.machine == machine) keys[node.name];
  }
  for (auto& [node, text] : keys)
    text = read_rest(open_file(key_path_in(lab, node), O_RDONLY).get());
  return keys;
}

void add_key_settings(const LabDirectory& lab, const Topology::Node& node, NodeSettings& settings) {
  if (!node.runs_mixnet() || settings.has(&ProcessConfig::mix_key_file)) return;
  settings.set(&ProcessConfig::mix_key_file, key_path_in(lab, node.name))
      .set(&ProcessConfig::mix_directory_files, key_path_in(lab, ""));
}

}  // namespace vnet
