#pragma once

#include <cmath>
#include <optional>

#include "terrain/base/json.hpp"

// A function fields(key, value) in a type's namespace names its keys once, for writing and reading alike. key.added()
// is for a key that the files of earlier releases lack, and key.if_any() for one that is left out where it is empty.
namespace terrain {

template <typename T>
concept JsonInterval = requires(T value) {
  value.high - value.low;
};
template <typename T>
concept JsonEstimate = requires(T value) {
  value.interval->high - value.mean;
};

struct KeyWriter {
  template <typename T>
  static Json encode(const T& value) {
    if constexpr (std::is_constructible_v<Json, T>) {
      return value;
    } else if constexpr (JsonInterval<T>) {
      return {value.low, value.high};
    } else if constexpr (requires { value.has_value(); }) {
      return value ? encode(*value) : Json();
    } else if constexpr (requires { value.begin(); }) {
      Json items = Json::array();
      for (const auto& item : value) items.push_back(encode(item));
      return items;
    } else {
      KeyWriter writer;
      fields(writer, const_cast<T&>(value));  // the writer only reads
      return writer.object;
    }
  }

  void operator()(const std::string& key, const auto& value) { object[key] = encode(value); }

  /// The mean under the key itself, so that scripts find a plain number or null there.
  template <JsonEstimate T>
  void operator()(const std::string& key, const std::optional<T>& value) {
    object[key] = value ? Json(value->mean) : Json();
    object[key + "_interval"] = value ? encode(value->interval) : Json();
  }

  void added(const std::string& key, const auto& value) { (*this)(key, value); }
  void if_any(const std::string& key, const auto& value) {
    if (!value.empty()) (*this)(key, value);
  }
  template <typename T>
  void if_any(const std::string& key, const std::optional<T>& value) {
    if (value) (*this)(key, value);
  }

  Json object = Json::object();
};

struct KeyReader {
  template <typename T>
  static void decode(const Json& json, T& value) {
    if constexpr (std::is_same_v<T, double>) {
      value = json.is_null() ? NAN : json.get<double>();
    } else if constexpr (std::is_constructible_v<Json, T> && !std::is_same_v<T, std::vector<double>>) {
      json.get_to(value);
    } else if constexpr (JsonInterval<T>) {
      value = {json.at(0).get<double>(), json.at(1).get<double>()};
    } else if constexpr (requires { value.has_value(); }) {
      if (!json.is_null()) decode(json, value.emplace());
    } else if constexpr (requires { value.begin(); }) {
      for (const Json& item : json) decode(item, value.emplace_back());
    } else {
      KeyReader reader{json};
      fields(reader, value);
    }
  }

  void operator()(const std::string& key, auto& value) const { decode(object.at(key), value); }

  template <JsonEstimate T>
  void operator()(const std::string& key, std::optional<T>& value) const {
    if (object.at(key).is_null()) return;
    T& read = value.emplace();
    decode(object.at(key), read.mean);
    decode(object.at(key + "_interval"), read.interval);
  }

  void added(const std::string& key, auto& value) const {
    if (object.contains(key)) (*this)(key, value);
  }
  void if_any(const std::string& key, auto& value) const { added(key, value); }

  const Json& object;
};

}  // namespace terrain
