#pragma once

#include <cstdlib>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <typeindex>
#include <vector>

#include <cxxabi.h>

#include "base/text.hpp"
#include "control/fields.hpp"

namespace vnet {

/// Declares in TypeScript what `write_json` makes of structs. Each keeps its C++ name.
class TypeScriptModule {
 public:
  /// The type's name or form. The structs in it are declared, if they have not been.
  template <typename T>
  std::string type_of() {
    if constexpr (std::same_as<T, bool>) {
      return "boolean";
    } else if constexpr (NamedEnum<T>) {
      std::vector<std::string> words;
      for (const char* name : names_of(T{})) words.push_back(fmt::format("\"{}\"", name));
      return join(words, " | ");
    } else if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T> ||
                         std::same_as<T, Duration>) {
      return "number";
    } else if constexpr (std::same_as<T, std::string> || AddressType<T> || std::same_as<T, Bytes>) {
      return "string";
    } else if constexpr (requires { typename T::Encoded; }) {
      return type_of<std::vector<typename T::Encoded>>();
    } else if constexpr (OptionalValue<T>) {
      return type_of<typename T::value_type>() + " | null";
    } else if constexpr (KeyedValues<T>) {
      return fmt::format("Record<string, {}>", type_of<typename T::value_type::second_type>());
    } else if constexpr (ListOfValues<T>) {
      const std::string item = type_of<typename T::value_type>();
      return item.find('|') == std::string::npos ? item + "[]" : "(" + item + ")[]";
    } else {
      return declare<T>();
    }
  }

  const std::string& text() const { return text_; }

 private:
  struct Members {
    TypeScriptModule& module;
    std::vector<std::string> lines;
    bool may_be_absent = false;

    template <typename T>
    void operator()(std::string_view name, const T& /*value*/) {
      lines.push_back(fmt::format("{}{}: {}", name, may_be_absent ? "?" : "", module.type_of<T>()));
    }
    template <typename T>
    void if_set(std::string_view name, const T& /*value*/) {
      if constexpr (OptionalValue<T>) {
        lines.push_back(fmt::format("{}?: {}", name, module.type_of<typename T::value_type>()));
      } else {
        lines.push_back(fmt::format("{}?: {}", name, module.type_of<T>()));
      }
    }
    template <typename T>
    void flatten(const T& group) {
      if constexpr (OptionalValue<T>) {
        const bool outer = std::exchange(may_be_absent, true);
        flatten(typename T::value_type{});
        may_be_absent = outer;
      } else {
        inspect_fields(group, *this);
      }
    }
    /// Its members are not known here.
    void flatten(const JsonText& /*object*/) {}
  };

  static std::string unqualified_name(const std::type_info& type) {
    const std::unique_ptr<char, decltype(&std::free)> demangled(
        abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr), &std::free);
    const std::string name = demangled.get();
    return name.substr(name.rfind(':') + 1);
  }

  template <typename T>
  std::string declare() {
    std::string name = unqualified_name(typeid(T));
    const auto [entry, is_new] = declared_.try_emplace(name, typeid(T));
    if (entry->second != typeid(T)) throw std::logic_error("two structs are named " + name);
    if (!is_new) return name;
    Members members{*this};
    members.flatten(T{});
    if constexpr (TupleOfFields<T>) {
      text_ += fmt::format("\nexport type {} = [{}];\n", name, join(members.lines, ", "));
    } else {
      text_ +=
          fmt::format("\nexport interface {} {{\n  {};\n}}\n", name, join(members.lines, ";\n  "));
    }
    return name;
  }

  std::map<std::string, std::type_index> declared_;
  std::string text_;
};

}  // namespace vnet
