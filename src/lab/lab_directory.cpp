#include "lab/lab_directory.hpp"

#include <algorithm>
#include <cstdlib>
#include <ctime>

#include <fcntl.h>
#include <sys/file.h>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "system/files.hpp"
#include "system/runtime_directory.hpp"
#include "system/user_ids.hpp"

namespace vnet {
namespace {

/// Empty if it cannot be read.
std::string record_in(const std::filesystem::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  return file ? read_rest(file.get()) : "";
}

}  // namespace

std::vector<std::filesystem::path> writable_folders_for(const Topology& topology) {
  std::error_code is_gone;
  const std::filesystem::path current = std::filesystem::current_path(is_gone);
  std::set<std::filesystem::path> folders{current, (current / topology.file).parent_path(), "/tmp",
                                          "/dev/shm"};
  if (const char* temporary = std::getenv("TMPDIR")) folders.insert(current / temporary);
  for (const Topology::Node& node : topology.nodes) {
    if (node.is_container())
      folders.insert(std::filesystem::path(node.provisioning.host_lab) / "shared");
    // A node records the onion packets that it has seen beside its key.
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

std::vector<LabDirectory> LabDirectory::all_but_controlled() {
  std::vector<LabDirectory> labs = all();
  if (labs.size() < 2) return labs;
  std::vector<LabDirectory> others = labs;
  std::erase_if(others, [](const LabDirectory& lab) { return lab.partition().is_controlled(); });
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
  const LabRecord record{topology, std::time(nullptr), writable_folders_for(topology)};
  replace_file(record_file(), record.text(), 0644);
}

bool LabDirectory::is_from_later_version() const {
  return LabRecord::is_from_later_version(record_in(record_file()));
}

LabRecord LabDirectory::read_record() const {
  const std::string text = record_in(record_file());
  try {
    LabRecord record = LabRecord::parse(text);
    record.topology.name = name_;
    return record;
  } catch (const Error&) {
    if (LabRecord::is_from_later_version(text))
      throw Error("the lab {} was started by a later version of vnet; use that one", name_);
    throw Error("{} is damaged; `vnet down {}` removes the lab", record_file().string(), name_);
  }
}

std::vector<std::filesystem::path> LabDirectory::writable_folders() const {
  return LabRecord::writable_folders_in(record_in(record_file()));
}

Topology::Partition LabDirectory::partition() const {
  try {
    return read_record().topology.partition;
  } catch (const Error&) {
    return {};
  }
}

void LabDirectory::remove() const {
  std::error_code problem;
  remove_all(path_, problem);
  if (!problem) return;
  // A server on a node may have left a folder that belongs to one of the user's subordinate ids.
  wait_for_child(in_child([&] {
    if (geteuid() != 0) become_root_in_user_namespace();
    remove_all(path_);
  }));
}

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
  if (*id <= 0)
    throw Error("the processes of the lab {} are not managed from here from here", name_);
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
