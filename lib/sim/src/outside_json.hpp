#pragma once

#include <Eigen/Core>
#include <span>

#include "terrain/base/child_process.hpp"

namespace terrain::sim {

inline Json json_list(std::span<const double> values) {
  return std::vector<double>(values.begin(), values.end());
}

inline Json json_list(const Eigen::VectorXd& values) {
  return std::vector<double>(values.begin(), values.end());
}

inline Eigen::VectorXd vector_in(const ChildProcess& program, const Json& object, const char* key,
                                 Eigen::Index count = 0) {
  const std::vector<double> values = program.numbers(object, key, count);
  return Eigen::VectorXd::Map(values.data(), std::ssize(values));
}

/// A part of a program's answer. Without a `fallback` it must be there.
template <typename T>
T value_in(const ChildProcess& program, const Json& object, const std::string& key, std::optional<T> fallback = {}) {
  const auto found = object.find(key);
  if (fallback && (found == object.end() || found->is_null())) return *fallback;
  constexpr bool kIsText = std::is_same_v<T, std::string>;
  constexpr bool kIsFlag = std::is_same_v<T, bool>;
  if (found == object.end() || !(kIsText ? found->is_string() : kIsFlag ? found->is_boolean() : found->is_number()))
    program.refuse("has no \"" + key + "\" with " + (kIsText ? "a text" : kIsFlag ? "true or false" : "a number"));
  return found->template get<T>();
}

/// The list under a key, which may be missing.
inline const Json& list_in(const ChildProcess& program, const Json& object, const std::string& key) {
  static const Json none = Json::array();
  const auto found = object.find(key);
  if (found == object.end()) return none;
  if (!found->is_array()) program.refuse("has no \"" + key + "\" with a list");
  return *found;
}

}  // namespace terrain::sim
