#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "formats/lab_record.hpp"
#include "system/process.hpp"

namespace vnet {

/// Where the programs of a file may write, besides the lab's own folder.
std::vector<std::filesystem::path> writable_folders_for(const Topology& topology);

/// A lab's folder in the runtime directory: its record, sockets, logs and configuration.
class LabDirectory {
 public:
  explicit LabDirectory(std::string name);
  /// Those of running labs and of dead ones, by name.
  static std::vector<LabDirectory> all();
  /// The same without the partitions that are driven through ssh, unless there is nothing else.
  static std::vector<LabDirectory> all_but_controlled();
  /// While the descriptor is open, nobody else makes or removes a lab's folder.
  static Descriptor lock_all();

  const std::string& name() const { return name_; }
  bool exists() const { return std::filesystem::exists(path_); }
  void create(const Topology& topology) const;
  /// Throws if the record is missing, damaged or from a later version.
  LabRecord read_record() const;
  /// `writable_folders_for` its file, as it was started.
  std::vector<std::filesystem::path> writable_folders() const;
  bool is_from_later_version() const;
  /// That of a lab on one machine, if the record cannot be read.
  Topology::Partition partition() const;
  void remove() const;

  /// The supervisor holds a lock for as long as it lives, so its id is never out of date.
  Descriptor claim_as_supervisor() const;
  bool has_supervisor() const { return supervisor_id().has_value(); }
  std::optional<ProcessHandle> supervisor() const;

  const std::filesystem::path& runtime() const { return runtime_; }
  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path file(std::string_view name) const { return path_ / name; }
  std::filesystem::path record_file() const { return file("record.json"); }
  /// An empty folder, for a process to mount over in a namespace of its own.
  std::filesystem::path scratch_folder() const { return file("scratch"); }
  std::filesystem::path node_folder(const std::string& node) const {
    return path_ / "nodes" / node;
  }
  std::filesystem::path node_socket(const std::string& node) const {
    return node_folder(node) / "node.sock";
  }
  std::filesystem::path netem_socket(const std::string& node) const {
    return node_folder(node) / "netem.sock";
  }
  std::filesystem::path node_log(const std::string& node) const {
    return node_folder(node) / "node.log";
  }
  // The first release called the supervisor "keeper". The names stay, so that each release can
  // reach the labs that another has started.
  std::filesystem::path supervisor_socket() const { return file("keeper.sock"); }
  std::filesystem::path supervisor_log() const { return file("keeper.log"); }

 private:
  std::optional<pid_t> supervisor_id() const;

  std::string name_;
  std::filesystem::path runtime_;
  std::filesystem::path path_;
};

/// Throws an `Error` that lists the labs, if there is none of this name.
LabDirectory existing_lab(const std::string& name);
/// For the end of a message that no lab was found. Empty for root.
std::string_view sudo_hint();

}  // namespace vnet
