#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "config/syntax.hpp"
#include "config/values.hpp"

/// The tie between a row of the settings table and the struct member that holds its value.
namespace vnet {

/// How one `Entry` goes into a member. Containers take any number, so their settings repeat.
template <typename Member>
struct Slot {
  using Entry = Member;
  static constexpr bool repeats = false;
  static void put(Member& member, const Entry& entry) { member = entry; }
};

template <typename T>
struct Slot<std::optional<T>> {
  using Entry = T;
  static constexpr bool repeats = false;
  static void put(std::optional<T>& member, const Entry& entry) { member = entry; }
};

template <typename T>
struct Slot<std::vector<T>> {
  using Entry = T;
  static constexpr bool repeats = true;
  static void put(std::vector<T>& member, const Entry& entry) { member.push_back(entry); }
};

template <typename T>
struct Slot<std::set<T>> {
  using Entry = T;
  static constexpr bool repeats = true;
  static void put(std::set<T>& member, const Entry& entry) { member.insert(entry); }
};

template <typename T>
struct Slot<std::map<std::string, T>> {
  using Entry = std::pair<std::string, typename Slot<T>::Entry>;
  static constexpr bool repeats = true;
  static void put(std::map<std::string, T>& member, const Entry& entry) {
    Slot<T>::put(member[entry.first], entry.second);
  }
};

template <typename Member>
using EntryOf = typename Slot<Member>::Entry;

/// What can be done with a setting's member without knowing its type.
class Field {
 public:
  virtual ~Field() = default;

  virtual const ValueInfo& info() const = 0;
  virtual bool repeats() const = 0;
  /// Empty if the member starts without a value.
  virtual std::string default_text() const = 0;
  virtual Result<void> read(std::string_view text, SettingValues& values) const = 0;
  virtual void reset(SettingValues& values) const = 0;
};

template <typename Owner, typename Member>
class MemberField final : public Field {
 public:
  using Entry = EntryOf<Member>;
  using OwnerFinder = std::function<Owner&(SettingValues&)>;

  MemberField(OwnerFinder owner_in, Member Owner::* member, Syntax<Entry> syntax)
      : owner_in_(std::move(owner_in)), member_(member), syntax_(std::move(syntax)) {}

  bool is_for(Member Owner::* member) const { return member == member_; }
  void put(const Entry& entry, SettingValues& values) const {
    Slot<Member>::put(owner_in_(values).*member_, entry);
  }
  std::string print(const Entry& entry) const { return syntax_.print(entry); }

  const ValueInfo& info() const override { return syntax_.info; }
  bool repeats() const override { return Slot<Member>::repeats; }
  std::string default_text() const override {
    if constexpr (std::is_same_v<Member, Entry>) return print(defaults().*member_);
    return "";
  }
  Result<void> read(std::string_view text, SettingValues& values) const override {
    const auto entry = syntax_.parse(text);
    if (!entry) return tl::unexpected(entry.error());
    put(*entry, values);
    return {};
  }
  void reset(SettingValues& values) const override {
    owner_in_(values).*member_ = defaults().*member_;
  }

 private:
  static const Owner& defaults() {
    static const Owner owner{};
    return owner;
  }

  OwnerFinder owner_in_;
  Member Owner::* member_;
  Syntax<Entry> syntax_;
};

/// The configuration of a protocol that may be off. It is switched on, with its defaults.
template <typename Config>
Config& switched_on(std::optional<Config>& config) {
  return config ? *config : config.emplace();
}

/// A member of `SettingValues` itself.
template <typename Owner, typename Member>
std::shared_ptr<const Field> field(Member Owner::* member, Syntax<EntryOf<Member>> syntax) {
  const auto owner_in = [](SettingValues& values) -> Owner& { return values; };
  return std::make_shared<MemberField<Owner, Member>>(owner_in, member, std::move(syntax));
}

/// A member of one of its parts, such as `&NodeConfig::rip, &rip::Config::update`.
template <typename Whole, typename Part, typename Owner, typename Member>
std::shared_ptr<const Field> field(Part Whole::* part, Member Owner::* member,
                                   Syntax<EntryOf<Member>> syntax) {
  const auto owner_in = [part](SettingValues& values) -> Owner& {
    if constexpr (std::is_same_v<Part, Owner>) {
      return values.*part;
    } else {
      return switched_on(values.*part);
    }
  };
  return std::make_shared<MemberField<Owner, Member>>(owner_in, member, std::move(syntax));
}

}  // namespace vnet
