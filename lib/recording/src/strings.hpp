#pragma once

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "terrain/base/words.hpp"

namespace terrain::recording {

std::vector<std::string_view> split(std::string_view text, char separator);
bool is_digit(char letter);
/// A letter, digit or underscore of ASCII.
bool is_word_letter(char letter);
/// Compares runs of digits as numbers, so that "_2" comes before "_10".
bool natural_less(std::string_view left, std::string_view right);
/// A topic's name as exporters put it in a file's, in lower case: "platform_odom" for "/platform/odom".
std::string flat_topic_name(std::string_view topic);
/// Text from a file, made fit for one line of a message: cut short, and without control characters.
std::string excerpt(std::string_view text, std::size_t length = 80);

/// The number that is the whole of `text`.
template <typename Number>
std::optional<Number> parse_whole(std::string_view text) {
  Number number{};
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (fault != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

}  // namespace terrain::recording
