#include "lab/lab_directory.hpp"

#include <algorithm>
#include <cstdlib>
#include <ctime>

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <sys/file.h>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "formats/topology_json.hpp"
#include "system/files.hpp"
#include "system/runtime_directory.hpp"

namespace vnet {
namespace {

/// The record's field for the partition. Other releases read and write it under this name.
constexpr const char* partition_field = "share";

/// Not an object if it cannot be read.
Json record_in(const std::filesystem::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  return Json::parse(file ? read_rest(file.get()) : "", nullptr, false);
}

bool is_later(const Json& record) {
  return record.contains("version") && record["version"].is_number() &&
         record["version"] > LabRecord::version;
}

}  // namespace

std::vector<std::filesystem::path> writable_folders_for(const Topology& topology) {
  std::error_code is_gone;
  const std::filesystem::path current = std::filesystem::current_path(is_gone);
  std::set<std::filesystem::path> folders{current, (current / topology.file).parent_path(), "/tmp",
                                          "/dev/shm"};
  if (const char* temporary = std::getenv("TMPDIR")) folders.insert(current / temporary);
  // A node records the onion packets that it has seen beside its key.
  for (const Topology::Node& node : topology.nodes) {
    if (const std::string& key = node.settings.process().mix_key_file; !key.empty())
      folders.insert(std::filesystem::canonical(key, is_gone).parent_path());
  }
  return {folders.begin(), folders.end()};
}

LabDirectory::LabDirectory(std::string name)
    : name_(std::move(name)), runtime_(runtime_directory()), path_(runtime_ / "labs" / name_) {
  if (const auto checked = check_name(name_); !checked) throw Error("a lab: {}", checked.error());
}

std::vector<LabDirectory> LabDirectory::all() {
  std::vector<LabDirectory> labs;
  std::error_code no_directory;
  for (const auto& entry :
       std::filesystem::directory_iterator(runtime_directory() / "labs", no_directory)) {
    if (check_name(entry.path().filename().string())) labs.emplace_back(entry.path().filename());
  }
  std::ranges::sort(labs, {}, &LabDirectory::name);
  return labs;
}

std::vector<LabDirectory> LabDirectory::all_but_driven() {
  std::vector<LabDirectory> labs = all();
  if (labs.size() < 2) return labs;
  std::vector<LabDirectory> others = labs;
  std::erase_if(others, [](const LabDirectory& lab) { return lab.partition().is_driven(); });
  return others.empty() ? labs : others;
}

Descriptor LabDirectory::lock_all() {
  make_private_directories(runtime_directory() / "labs");
  Descriptor lock = open_file(runtime_directory() / "labs", O_RDONLY | O_DIRECTORY);
  checked(TEMP_FAILURE_RETRY(flock(lock.get(), LOCK_EX)), "lock the list of labs");
  return lock;
}

void LabDirectory::create(const Topology& topology) const {
  make_private_directories(path_);
  Json record{
      {"version", LabRecord::version}, {"file", topology.file}, {"started", std::time(nullptr)}};
  record.update(topology_to_json(topology));
  const auto& [machine, drives, ssh_config, owner] = topology.partition;
  if (!topology.is_all_here())
    record[partition_field] = {{"machine", machine ? Json(*machine) : Json()},
                               {"drives", drives},
                               {"ssh_config", ssh_config},
                               {"owner", owner}};
  record["writable"] = writable_folders_for(topology);
  replace_file(record_file(), serialise(record) + '\n', 0644);
}

bool LabDirectory::is_from_later_version() const { return is_later(record_in(record_file())); }

LabRecord LabDirectory::read_record() const {
  const Json json = record_in(record_file());
  if (is_later(json))
    throw Error("the lab {} was started by a later version of vnet; use that one", name_);
  try {
    LabRecord record{topology_from_json(json), json.at("started").get<std::int64_t>()};
    record.topology.name = name_;
    record.topology.file = json.at("file").get<std::string>();
    if (const Json partition = json.value(partition_field, Json()); !partition.is_null()) {
      record.topology.partition = {std::nullopt, partition.at("drives").get<bool>(),
                                   partition.at("ssh_config").get<std::string>(),
                                   partition.at("owner").get<std::string>()};
      if (!partition.at("machine").is_null())
        record.topology.partition.machine = partition.at("machine").get<std::size_t>();
    }
    if (record.topology.partition.machine >= record.topology.machines.size())
      throw Error("the partition's machine is not in the list");
    return record;
  } catch (const std::exception&) {
    throw Error("{} is damaged; `vnet down {}` removes the lab", record_file().string(), name_);
  }
}

std::vector<std::filesystem::path> LabDirectory::writable_folders() const {
  const auto names = record_in(record_file()).value("writable", std::vector<std::string>());
  return {names.begin(), names.end()};
}

Topology::Partition LabDirectory::partition() const {
  try {
    return read_record().topology.partition;
  } catch (const Error&) {
    return {};
  }
}

void LabDirectory::remove() const { std::filesystem::remove_all(path_); }

Descriptor LabDirectory::claim_as_supervisor() const {
  Descriptor lock = open_file(file("lock"), O_RDWR | O_CREAT);
  struct flock whole{.l_type = F_WRLCK, .l_whence = SEEK_SET};
  checked(fcntl(lock.get(), F_SETLK, &whole), "claim the lab {}", name_);
  return lock;
}

std::optional<pid_t> LabDirectory::supervisor_id() const {
  const Descriptor lock(open(file("lock").c_str(), O_RDONLY | O_CLOEXEC));
  struct flock holder{.l_type = F_WRLCK, .l_whence = SEEK_SET};
  if (!lock || fcntl(lock.get(), F_GETLK, &holder) < 0 || holder.l_type == F_UNLCK)
    return std::nullopt;
  return holder.l_pid;
}

std::optional<ProcessHandle> LabDirectory::supervisor() const {
  const std::optional<pid_t> id = supervisor_id();
  if (!id) return std::nullopt;
  if (*id <= 0) throw Error("the processes of the lab {} are out of sight from here", name_);
  auto process = ProcessHandle::open(*id);
  return supervisor_id() == id ? std::move(process) : std::nullopt;
}

std::string_view sudo_hint() {
  return geteuid() == 0 ? "" : " (one started with sudo needs sudo here too)";
}

LabDirectory existing_lab(const std::string& name) {
  if (LabDirectory lab(name); lab.exists()) return lab;
  std::vector<std::string> names;
  for (const LabDirectory& lab : LabDirectory::all()) names.push_back(lab.name());
  throw Error("no lab named {} is running; {}{}", quote(name), suggestion(name, names),
              sudo_hint());
}

}  // namespace vnet
