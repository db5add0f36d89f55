#include <algorithm>

#include "faults.hpp"
#include "messages/definition_parsers.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

// Splits IDL into names (with their "::"), quoted literals and single signs.
class IdlTokens {
 public:
  explicit IdlTokens(std::string_view text) : rest_(text.substr(0, text.find('\0'))) { advance(); }

  std::string_view peek() const { return token_; }

  std::string_view take() {
    if (token_.empty()) throw Malformed("the IDL ends too early");
    const std::string_view token = token_;
    advance();
    return token;
  }

  bool accept(std::string_view token) {
    if (token_ != token) return false;
    advance();
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) throw Malformed(fmt::format(R"(the IDL has "{}" in place of "{}")", excerpt(token_), token));
  }

  void skip_past(std::string_view token) {
    while (!accept(token)) take();
  }

 private:
  void drop_through(std::string_view end) {
    const std::size_t at = rest_.find(end);
    rest_.remove_prefix(at == std::string_view::npos ? rest_.size() : at + end.size());
  }

  void drop_comments() {
    for (rest_ = trim(rest_);; rest_ = trim(rest_)) {
      if (rest_.starts_with("/*")) {
        drop_through("*/");
      } else if (rest_.starts_with("//") || rest_.starts_with('#') || rest_.starts_with("===") ||
                 rest_.starts_with("IDL: ")) {
        drop_through("\n");
      } else {
        return;
      }
    }
  }

  void advance() {
    drop_comments();
    std::size_t length = 0;
    if (rest_.starts_with('"') || rest_.starts_with('\'')) {
      for (length = 1; length < rest_.size() && rest_[length] != rest_[0];) length += rest_[length] == '\\' ? 2 : 1;
      ++length;
    } else {
      while (length < rest_.size() && (is_word_letter(rest_[length]) || rest_[length] == ':')) ++length;
    }
    token_ = rest_.substr(0, std::max<std::size_t>(length, 1));
    rest_.remove_prefix(token_.size());
  }

  std::string_view rest_;
  std::string_view token_;
};

class IdlParser {
 public:
  explicit IdlParser(std::string_view text) : tokens_(text) {}

  Declarations parse() {
    while (!tokens_.peek().empty()) parse_item("", 0);
    return std::move(declarations_);
  }

 private:
  // `scope` is like "package/msg/".
  void parse_item(const std::string& scope, std::size_t depth) {
    if (depth > kMaxNesting || scope.size() > 1000) throw Malformed("the IDL's modules nest too deeply");
    skip_annotations();
    const std::string_view keyword = tokens_.take();
    if (keyword == "module") {
      const std::string inner = scope + std::string(tokens_.take()) + "/";
      for (tokens_.expect("{"); !tokens_.accept("}");) parse_item(inner, depth + 1);
    } else if (keyword == "struct") {
      parse_struct(scope);
    } else if (keyword == "typedef") {
      const Field alias = parse_declarator(parse_type(scope));
      aliases_[alias.name] = alias;
    } else if (keyword == "enum") {
      aliases_[std::string(tokens_.take())] = Field{"", "uint32"};
      tokens_.skip_past("}");
    } else if (keyword == "const") {
      while (tokens_.peek() != ";") tokens_.take();
    } else {
      throw Malformed("the IDL has \"" + excerpt(keyword) + "\", which ROS 2 messages do not use");
    }
    tokens_.expect(";");
  }

  void skip_annotations() {
    while (tokens_.accept("@")) {
      if (tokens_.take() == "optional") throw Malformed("the IDL has an optional member");
      if (!tokens_.accept("(")) continue;
      for (std::size_t open = 1; open > 0;) {
        const std::string_view token = tokens_.take();
        if (token == "(") ++open;
        if (token == ")") --open;
      }
    }
  }

  void parse_struct(const std::string& scope) {
    const std::string name = normal_type_name(scope + std::string(tokens_.take()));
    std::vector<Field> fields;
    for (tokens_.expect("{"); !tokens_.accept("}"); tokens_.expect(";")) {
      skip_annotations();
      const Field type = parse_type(scope);
      do {
        if (++field_count_ > kMaxTypeFields) throw Malformed("the IDL has too many fields");
        fields.push_back(parse_declarator(type));
      } while (tokens_.accept(","));
    }
    // The generator's stand-in for no fields takes the one byte that an empty message takes anyway.
    if (fields.size() == 1 && fields[0].name == "structure_needs_at_least_one_member") fields.clear();
    declarations_.emplace(name, std::move(fields));
  }

  static void make_array(Field& field, Shape shape) {
    if (field.is_array()) throw Malformed("the IDL has an array of arrays");
    field.shape = shape;
  }

  Field parse_declarator(Field field) {
    field.name = tokens_.take();
    if (!std::all_of(field.name.begin(), field.name.end(), is_word_letter)) throw Malformed("an IDL field has no name");
    if (tokens_.accept("[")) {
      make_array(field, Shape::kFixedArray);
      const auto length = parse_whole<std::uint32_t>(tokens_.take());
      if (!length) throw Malformed("the length of " + excerpt(field.name) + " is not a number");
      field.length = *length;
      tokens_.expect("]");
    }
    return field;
  }

  Field parse_type(const std::string& scope) {
    if (!tokens_.accept("sequence")) return parse_item_type(scope);
    tokens_.expect("<");
    Field field = parse_item_type(scope);
    make_array(field, Shape::kVariableArray);
    tokens_.skip_past(">");
    return field;
  }

  Field parse_item_type(const std::string& scope) {
    static const std::map<std::string_view, std::string> kRenamed = {
        {"boolean", "bool"}, {"octet", "byte"}, {"float", "float32"}, {"double", "float64"}, {"short", "int16"}};
    const std::string sign = tokens_.accept("unsigned") ? "u" : "";
    const std::string_view word = tokens_.take();
    if (word.size() > 1000) throw Malformed("an IDL type's name is too long");
    if (word == "long") return {"", sign + (tokens_.accept("long") ? "int64" : "int32")};
    if (const auto found = kRenamed.find(word); found != kRenamed.end()) return {"", sign + found->second};
    if (word.ends_with("string") && tokens_.accept("<")) tokens_.skip_past(">");
    if (primitive_kind(word) || word == "wstring" || word == "wchar") return {"", std::string(word)};
    const std::string last(word.substr(word.rfind(':') + 1));
    if (const auto found = aliases_.find(last); found != aliases_.end()) return found->second;
    return {"", normal_type_name(last == word ? scope + last : std::string(word))};
  }

  IdlTokens tokens_;
  Declarations declarations_;
  std::map<std::string, Field> aliases_;
  std::size_t field_count_ = 0;
};

}  // namespace

Declarations parse_idl(std::string_view text) {
  return IdlParser(text).parse();
}

}  // namespace terrain::recording
