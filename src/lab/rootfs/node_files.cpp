#include "lab/rootfs/node_files.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "base/text_file.hpp"
#include "lab/rootfs/file_copy.hpp"
#include "lab/rootfs/root_image.hpp"

namespace vnet {
namespace {

namespace fs = std::filesystem;

bool is_saved_by_windows(std::string_view raw) {
  return raw.starts_with("\xef\xbb\xbf") || raw.starts_with("\xff\xfe") ||
         raw.starts_with("\xfe\xff") || raw.find("\r\n") != std::string_view::npos;
}

class NodeFileLister {
 public:
  explicit NodeFileLister(const Topology::Node& node) : node_(node) {}

  std::vector<NodeFile> list() {
    add_content(node_.provisioning.files, "/");
    return std::move(files_);
  }

 private:
  void add_content(const fs::path& folder, const fs::path& place) {
    std::error_code problem;
    std::vector<fs::path> sources;
    for (fs::directory_iterator entry(folder, problem), end; entry != end; entry.increment(problem))
      sources.push_back(entry->path());
    if (problem) throw Error("cannot read {}: {}", printable(folder.string()), problem.message());
    std::ranges::sort(sources);
    for (const fs::path& source : sources) {
      if (source.filename() != ".DS_Store") add(source, place / source.filename());
    }
  }

  void add(const fs::path& source, fs::path place) {
    const auto status = status_of_entry(source);
    if (!status) return;
    const bool is_folder = S_ISDIR(status->st_mode);
    std::error_code is_unknown;
    const bool meets_folder = is_directory(place, is_unknown);
    if (is_folder && meets_folder && is_symlink(place, is_unknown)) place = canonical(place);
    const auto refuse = [&](std::string_view cause) {
      throw Error("{} cannot be laid over {}: {}", printable(source.string()), node_.name, cause);
    };
    if (is_reserved(top_level_of(place)))
      refuse(fmt::format("{} is not a folder of its own", top_level_of(place).string()));
    if (!is_folder && meets_folder) refuse("the node has a folder there");
    if (S_ISREG(status->st_mode)) {
      if (access(source.c_str(), R_OK) != 0) refuse(std::strerror(errno));
      bytes_ += static_cast<std::size_t>(status->st_size);
    } else if (!is_folder && !S_ISLNK(status->st_mode)) {
      refuse("it is neither a file, a folder nor a symbolic link");
    }
    if (files_.size() == Provisioning::max_files || bytes_ > Provisioning::max_file_bytes) {
      throw Error("the files of {} exceed the limit of {} files and {} MiB", node_.name,
                  Provisioning::max_files, Provisioning::max_file_bytes >> 20);
    }
    files_.push_back({source, place, *status});
    if (is_folder) add_content(source, place);
  }

  bool is_reserved(const fs::path& top) const {
    if (top == "/" || top == "/proc" || top == "/sys" || top == "/dev") return true;
    return node_.is_container() &&
           (top == "/shared" || top == "/hostlab" || top.string().starts_with(vnet_in_container));
  }

  const Topology::Node& node_;
  std::vector<NodeFile> files_;
  std::size_t bytes_ = 0;
};

}  // namespace

void NodeFile::copy_to(const fs::path& target) const {
  const bool is_small = std::cmp_less_equal(status.st_size, max_text_file_size);
  const auto raw =
      S_ISREG(status.st_mode) && is_small ? text_of_regular_file(source) : std::nullopt;
  if (raw && is_saved_by_windows(*raw)) {
    const auto file = TextFile::decode("", *raw);
    if (file && (top_level_of(place) == "/etc" || place.extension() == ".sh" ||
                 file->text.starts_with("#!")))
      return put_file(target, file->text, status.st_mode & ACCESSPERMS);
  }
  if (!copy_entry(source, status, target)) checked(-1, "copy {}", printable(source.string()));
}

std::vector<NodeFile> list_node_files(const Topology::Node& node) {
  if (node.provisioning.files.empty()) return {};
  return NodeFileLister(node).list();
}

fs::path top_level_of(const fs::path& path) {
  const fs::path relative = path.relative_path();
  return relative.empty() ? "/" : "/" / *relative.begin();
}

}  // namespace vnet
