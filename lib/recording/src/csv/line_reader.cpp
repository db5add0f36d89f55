#include "csv/line_reader.hpp"

#include <algorithm>
#include <utility>

namespace terrain::recording {

LineReader::LineReader(const std::filesystem::path& path)
    : path_(path), file_(path), decoder_(as_text(file_.peek(0, 4)), path) {}

bool LineReader::refill() {
  const std::size_t used = decoder_.decode(as_text(file_.peek(offset_, 65'536)), text_);
  std::erase(text_, '\0');  // a power cut leaves zeros where the last lines should be
  position_ = 0;
  offset_ += used;
  return used > 0;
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

}  // namespace terrain::recording
