#include "csv/line_reader.hpp"

#include <algorithm>
#include <cerrno>
#include <utility>

namespace terrain::recording {
namespace {

// By the byte-order mark, or by the zero bytes of a first letter in ASCII. Null for UTF-8.
const char* wide_encoding_of(std::string_view start) {
  if (start.size() < 4) return nullptr;
  const auto zero = [&](std::size_t index) { return start[index] == 0; };
  if (start.starts_with("\xFF\xFE") || (!zero(0) && zero(1))) return zero(2) && zero(3) ? "UTF-32LE" : "UTF-16LE";
  if (start.starts_with("\xFE\xFF") || (zero(0) && !zero(1))) return "UTF-16BE";
  return zero(0) && zero(1) && !zero(3) ? "UTF-32BE" : nullptr;
}

}  // namespace

LineReader::LineReader(const std::filesystem::path& path) : path_(path), file_(path) {
  if (const char* encoding = wide_encoding_of(as_text(file_.peek(0, 4)))) {
    iconv_t opened = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(opened) == -1)
      throw Error(path, std::string("is ") + encoding, "save it as UTF-8");
    converter_.reset(opened);
  }
}

bool LineReader::refill() {
  const std::string_view raw = as_text(file_.peek(offset_, 65'536));
  std::size_t unread = 0;
  if (converter_) {
    text_.resize(2 * raw.size());
    char* in = const_cast<char*>(raw.data());
    char* out = text_.data();
    std::size_t room = text_.size();
    unread = raw.size();
    if (iconv(converter_.get(), &in, &unread, &out, &room) == static_cast<std::size_t>(-1) && errno == EILSEQ) {
      throw Error(path_, "starts as UTF-16 or UTF-32 but does not go on so", "save it as UTF-8");
    }
    text_.resize(text_.size() - room);
  } else {
    text_ = raw;
  }
  std::erase(text_, '\0');  // a power cut leaves zeros where the last lines should be
  position_ = 0;
  offset_ += raw.size() - unread;
  return raw.size() > unread;
}

bool LineReader::next(std::string& line) {
  line.clear();
  bool ended = false;
  while (!ended && (position_ < text_.size() || refill())) {
    if (position_ == text_.size()) continue;
    if (std::exchange(after_return_, false) && text_[position_] == '\n') ++position_;
    const auto start = text_.begin() + static_cast<std::ptrdiff_t>(position_);
    const auto end = std::find_if(start, text_.end(), [](char letter) { return letter == '\n' || letter == '\r'; });
    line.append(start, end);
    if (line.size() > kMaxCsvRowBytes) throw OverLimit(path_, "a line", kMaxCsvRowBytes);
    ended = end != text_.end();
    after_return_ = ended && *end == '\r';
    position_ = end - text_.begin() + (ended ? 1 : 0);
  }
  if (!ended && line.empty()) return false;
  if (line.starts_with("\xEF\xBB\xBF")) line.erase(0, 3);  // on any line, since files get joined
  terminated_ = ended;
  ++number_;
  return true;
}

bool is_utf8(std::string_view text) {
  int expected = 0;  // continuation bytes
  for (const unsigned char byte : text) {
    const int ones = std::countl_one(byte);
    if ((expected > 0) != (ones == 1) || ones > 4) return false;
    expected = ones > 1 ? ones - 1 : std::max(expected - 1, 0);
  }
  return expected == 0;
}

}  // namespace terrain::recording
