#include "config/rip_keys.hpp"

#include <algorithm>

#include "base/text_file.hpp"
#include "config/setting.hpp"
#include "rip/authenticator.hpp"

namespace vnet {
namespace {

/// "ID=SECRET" or "SECRET".
Result<rip::Key> parse_key(std::string_view text, const rip::AlgorithmInfo& algorithm) {
  rip::Key key{.secret = std::string(text)};
  const auto [id, secret] = split_once(text, '=');
  if (secret && algorithm.algorithm != rip::Algorithm::password && parse_number(id, 0, 1'000'000)) {
    const auto number = parse_number(id, 0, 255);
    if (!number) return failure("a key's id is from 0 to 255");
    key = {static_cast<std::uint8_t>(*number), std::string(*secret)};
  }
  if (key.secret.empty() || key.secret.size() > algorithm.size) {
    return failure("a key for {} has 1 to {} bytes, and this has {}", algorithm.name,
                   algorithm.size, key.secret.size());
  }
  return key;
}

void read_key_file(const std::string& path, const rip::AlgorithmInfo& algorithm,
                   std::vector<rip::Key>& keys) {
  const Setting& setting = setting_for(&IndirectSettings::rip_key_files);
  const auto file = TextFile::read(path);
  if (!file) throw SettingError("{}: {}", setting, file.error());
  std::size_t number = 0;
  for (const std::string_view line : file->lines()) {
    ++number;
    if (trim(line).empty() || trim(line).starts_with('#')) continue;
    const auto key = parse_key(trim(line), algorithm);
    if (!key) throw SettingError("{}: {}", setting, file->describe(number, key.error()));
    keys.push_back(*key);
  }
}

}  // namespace

std::optional<rip::Authentication> rip_authentication_from(const IndirectSettings& given) {
  if (!given.rip_algorithm && given.rip_keys.empty() && given.rip_key_files.empty())
    return std::nullopt;
  const Setting& auth = setting_for(&IndirectSettings::rip_algorithm);
  const Setting& key_setting = setting_for(&IndirectSettings::rip_keys);
  if (!given.rip_algorithm) {
    const Setting& file_setting = setting_for(&IndirectSettings::rip_key_files);
    throw SettingError("{} needs {} to name the algorithm",
                       given.rip_keys.empty() ? file_setting : key_setting, auth);
  }
  const rip::AlgorithmInfo& algorithm = rip::info_of(*given.rip_algorithm);
  std::vector<rip::Key> keys;
  for (const std::string& text : given.rip_keys) {
    const auto key = parse_key(text, algorithm);
    if (!key) throw SettingError("{}: {}", key_setting, key.error());
    keys.push_back(*key);
  }
  for (const std::string& path : given.rip_key_files) read_key_file(path, algorithm, keys);
  if (keys.empty()) throw SettingError("{} needs a key: give {}", auth, key_setting);
  for (const rip::Key& key : keys) {
    const bool has_id = algorithm.algorithm != rip::Algorithm::password;
    if (has_id && std::ranges::count(keys, key.id, &rip::Key::id) > 1)
      throw SettingError("{}: two keys have the id {}; write them as ID=SECRET", key_setting,
                         key.id);
  }
  return rip::Authentication{algorithm.algorithm, std::move(keys)};
}

}  // namespace vnet
