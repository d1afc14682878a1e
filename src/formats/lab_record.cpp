#include "formats/lab_record.hpp"

#include "formats/topology_record.hpp"

namespace vnet {
namespace {

struct PartitionRecord {
  std::optional<std::size_t> machine;
  bool is_controller = false;
  std::string ssh_config;
  std::string owner;

  void fields(auto& field) {
    field("machine", machine);
    field("drives", is_controller);
    field("ssh_config", ssh_config);
    field("owner", owner);
  }
};

struct VersionField {
  std::int64_t version = 0;

  void fields(auto& field) { field("version", version); }
};

struct WritableField {
  std::vector<std::string> folders;

  void fields(auto& field) { field("writable", folders); }
};

struct RecordFile {
  VersionField version;
  std::string file;
  std::optional<std::int64_t> started;
  TopologyRecord topology;
  std::optional<PartitionRecord> partition;
  WritableField writable;

  void fields(auto& field) {
    field.flatten(version);
    field("file", file);
    field("started", started);
    field.flatten(topology);
    field.if_set("share", partition);  // as version 1 calls it
    field.flatten(writable);
  }
};

template <typename Part>
Part part_of_record(std::string_view text) {
  try {
    return from_json<Part>(text);
  } catch (const Error&) {
    return {};
  }
}

}  // namespace

std::string LabRecord::text() const {
  RecordFile record{{version}, topology.file, started, TopologyRecord::of(topology)};
  const auto& [machine, is_controller, ssh_config, owner] = topology.partition;
  if (!topology.is_all_here()) record.partition = {machine, is_controller, ssh_config, owner};
  record.writable.folders.assign(writable_folders.begin(), writable_folders.end());
  return to_json(record) + '\n';
}

LabRecord LabRecord::parse(std::string_view text) {
  const auto file = from_json<RecordFile>(text);
  if (file.version.version > version) throw Error("it is from a later version");
  if (!file.started || file.topology.nodes.empty()) throw Error("it is not a lab's record");
  LabRecord record{file.topology.parse(),
                   *file.started,
                   {file.writable.folders.begin(), file.writable.folders.end()}};
  record.topology.file = file.file;
  if (!file.partition) return record;
  const auto& [machine, is_controller, ssh_config, owner] = *file.partition;
  if (machine >= record.topology.machines.size())
    throw Error("the partition's machine is not in the list");
  record.topology.partition = {machine, is_controller, ssh_config, owner};
  return record;
}

bool LabRecord::is_from_later_version(std::string_view text) {
  return part_of_record<VersionField>(text).version > version;
}

std::vector<std::filesystem::path> LabRecord::writable_folders_in(std::string_view text) {
  const std::vector<std::string> folders = part_of_record<WritableField>(text).folders;
  return {folders.begin(), folders.end()};
}

}  // namespace vnet
