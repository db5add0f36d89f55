#include "terrain/report/escape.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cstdint>
#include <map>
#include <vector>

#include "terrain/base/encoding.hpp"

namespace terrain::report {
namespace {

constexpr Character kReplacement{0xFFFD, "\xEF\xBF\xBD"};

std::vector<Character> characters_of(std::string_view text) {
  std::vector<Character> characters;
  while (!text.empty()) {
    const Character next = first_character(text);
    const bool control = next.code < 0x20 || (next.code >= 0x7F && next.code < 0xA0);
    characters.push_back(next.bytes.empty() ? kReplacement : control ? Character{' ', " "} : next);
    text.remove_prefix(std::max<std::size_t>(next.bytes.size(), 1));
  }
  return characters;
}

/// Combining marks take no column; East Asian scripts and emoji take two.
std::size_t columns_of(char32_t code) {
  const auto within = [code](char32_t low, char32_t high) { return code >= low && code <= high; };
  if (within(0x300, 0x36F) || within(0x200B, 0x200F) || within(0xFE00, 0xFE0F)) return 0;
  const bool wide = within(0x1100, 0x115F) || within(0x2E80, 0xA4CF) || within(0xAC00, 0xD7A3) ||
                    within(0xFF00, 0xFF60) || within(0x1F300, 0x1FAFF);
  return wide ? 2 : 1;
}

/// ASCII, and the accented Latin letters that LaTeX's default encoding can compose.
bool latex_can_set(char32_t code) {
  constexpr std::u32string_view kLacking = U"ÐÞðþ÷ĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų";
  return code < 0x80 || (code >= 0xC0 && code < 0x17F && kLacking.find(code) == std::u32string_view::npos);
}

}  // namespace

std::string plain_text(std::string_view text) {
  std::string out;
  for (const Character& character : characters_of(text)) out += character.bytes;
  return out;
}

std::string html_text(std::string_view text) {
  static const std::map<char, std::string_view> entities = {
      {'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}, {'\'', "&#39;"}};
  std::string out;
  for (const char letter : plain_text(text)) {
    const auto entity = entities.find(letter);
    out += entity == entities.end() ? std::string_view(&letter, 1) : entity->second;
  }
  return out;
}

std::string markdown_text(std::string_view text) {
  std::string out;
  for (const char letter : plain_text(text)) {
    if (std::string_view("\\`*_[]<>|&~$#").find(letter) != std::string_view::npos) out += '\\';
    out += letter;
  }
  return out;
}

std::string latex_text(std::string_view text) {
  // Braces keep "[" and "*" from being read as arguments of a preceding \\, and "--" from becoming a dash.
  // clang-format off
  static const std::map<char32_t, std::string_view> commands = {
      {'\\', R"(\textbackslash{})"}, {'{', R"(\{)"}, {'}', R"(\})"}, {'$', R"(\$)"}, {'&', R"(\&)"}, {'#', R"(\#)"},
      {'%', R"(\%)"}, {'_', R"(\_)"}, {'^', R"(\textasciicircum{})"}, {'~', R"(\textasciitilde{})"},
      {'<', R"(\textless{})"}, {'>', R"(\textgreater{})"}, {'|', R"(\textbar{})"}, {'"', R"(\texttt{\char34})"},
      {'`', R"(\`{})"}, {'\'', "'{}"}, {'[', "{[}"}, {']', "{]}"}, {'*', "{*}"}, {'-', "-{}"}, {U'–', "--"},
      {U'−', "$-$"}, {U'±', R"($\pm$)"}, {U'×', R"($\times$)"}, {U'²', "$^2$"}, {U'³', "$^3$"},
      {U'°', R"($^\circ$)"}, {U'µ', R"($\mu$)"}, {U'λ', R"($\lambda$)"}, {U'…', R"(\ldots{})"}};
  // clang-format on
  std::string out;
  for (const Character& character : characters_of(text)) {
    if (const auto command = commands.find(character.code); command != commands.end()) {
      out += command->second;
    } else if (latex_can_set(character.code)) {
      out += character.bytes;
    } else {
      out += fmt::format("{{[}}U+{:04X}{{]}}", static_cast<std::uint32_t>(character.code));
    }
  }
  return out;
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  for (const Character& character : characters_of(text)) width += columns_of(character.code);
  return width;
}

std::string shortened(std::string_view text, std::size_t width) {
  if (display_width(text) <= width) return plain_text(text);
  std::string out;
  std::size_t used = 0;
  for (const Character& character : characters_of(text)) {
    used += columns_of(character.code);
    if (used >= width) break;
    out += character.bytes;
  }
  return out + "…";
}

std::string file_stem(std::string_view text) {
  constexpr std::size_t kLongest = 80;
  std::string stem;
  for (const char letter : text.substr(0, kLongest)) {
    const bool kept = std::isalnum(static_cast<unsigned char>(letter)) != 0 || (letter == '-' && !stem.empty());
    stem += kept ? letter : '_';
  }
  return stem.empty() ? "_" : stem;
}

}  // namespace terrain::report
