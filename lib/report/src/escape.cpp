#include "terrain/report/escape.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cstdint>
#include <map>

#include "terrain/base/encoding.hpp"

namespace terrain::report {
namespace {

/// ASCII, and the accented Latin letters that LaTeX's default encoding can compose.
bool latex_can_set(char32_t code) {
  constexpr std::u32string_view kLacking = U"ÐÞðþ÷ĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų";
  return code < 0x80 || (code >= 0xC0 && code < 0x17F && kLacking.find(code) == std::u32string_view::npos);
}

}  // namespace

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
  const std::string plain = plain_text(text);
  for (std::string_view rest = plain; !rest.empty();) {
    const Character character = first_character(rest);
    rest.remove_prefix(character.bytes.size());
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
