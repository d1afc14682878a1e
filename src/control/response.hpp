#pragma once

#include <cstdint>
#include <string>
#include <typeinfo>

#include "control/fields.hpp"

namespace vnet {

/// One thing that a server says to a request: an event, the result or an error. It refers to the
/// server's struct, so JSON is made only if it is bound for a socket.
class Response {
 public:
  enum class Kind : std::uint8_t { event, result, error };

  /// The value must outlast it. That of an error is a `std::string`.
  template <typename T>
  Response(Kind kind, const T& value)
      : kind_(kind), value_(&value), type_(&typeid(T)), write_(&write_as<T>) {}

  Kind kind() const { return kind_; }
  void write(JsonWriter& out) const { write_(out, value_); }

  template <typename T>
  const T& as() const {
    if (*type_ != typeid(T)) throw std::bad_cast();
    return *static_cast<const T*>(value_);
  }

 private:
  template <typename T>
  static void write_as(JsonWriter& out, const void* value) {
    write_json(out, *static_cast<const T*>(value));
  }

  Kind kind_;
  const void* value_;
  const std::type_info* type_;
  void (*write_)(JsonWriter&, const void*);
};

}  // namespace vnet
