#include "driver/mix_keys.hpp"

#include <filesystem>

#include "onion/replay_filter.hpp"
#include "system/mapped_file.hpp"

namespace vnet {

std::optional<mixnet::Keys> load_mix_keys(const ProcessConfig& process,
                                          const mixnet::Config& mixnet) {
  if (process.mix_key_file.empty()) {
    constexpr const char* lacks_key = "{} needs --mix-key; `vnet mix keygen` makes one";
    if (!process.mix_directory_files.empty()) throw Error(lacks_key, "--mix-directory");
    if (mixnet.cover_interval) throw Error(lacks_key, "--mix-cover");
    return std::nullopt;
  }
  if (process.mix_directory_files.empty()) throw Error("--mix-key needs --mix-directory");
  const std::string& path = process.mix_key_file;
  const onion::Key secret =
      onion::read_key_file(Arguments::require("--mix-key", TextFile::read(path)));
  using std::filesystem::perms;
  if ((std::filesystem::status(path).permissions() & (perms::group_all | perms::others_all)) !=
      perms::none)
    throw Error("--mix-key: others can get at {0}; run: chmod 600 {0}", path);

  onion::Directory directory;
  for (const std::string& file : process.mix_directory_files)
    onion::read_directory(Arguments::require("--mix-directory", TextFile::read(file)), directory);
  const onion::Key own = onion::public_key_of(secret);
  if (directory.try_emplace(number_of(mixnet.address), own).first->second != own)
    throw Error("--mix-key: {} is not the key that the directory has for the address {}", path,
                number_of(mixnet.address));

  using onion::ReplayFilter;
  const std::string seen_path = std::filesystem::canonical(path).string() + ".seen";
  auto seen = std::make_shared<MappedFile>(seen_path,
                                           ReplayFilter::size_with(ReplayFilter::default_levels));
  if (!ReplayFilter::can_use(*seen))
    throw Error("{} is not a record of onion packets that this vnet can read", seen_path);
  seen->take_owner_of(path);  // so that the key works without sudo too
  return mixnet::Keys{secret, std::make_shared<onion::Directory>(std::move(directory)),
                      std::move(seen)};
}

}  // namespace vnet
