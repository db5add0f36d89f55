#include "terrain/base/terminal.hpp"

#include <cmath>
#include <sstream>

#include "support/testing.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/random.hpp"

namespace terrain {
namespace {

TEST(Wrapped, BreaksAtSpacesAndHangs) {
  EXPECT_EQ(wrapped("a  b\n\n  one two three four", 11, 2), "a  b\n\n  one two\n    three\n    four\n");
  EXPECT_EQ(wrapped("abcdefg", 3), "abc\ndef\ng\n");
  EXPECT_EQ(wrapped("", 3), "");
}

TEST(Wrapped, FitsAnyTextAndLosesOnlySpaces) {
  Random random(1);
  const std::vector<std::string> pieces = {" ", "  ", "a", "word", "é", "中", "/a/long/path/without/spaces"};
  const auto letters = [](std::string text) {
    std::erase_if(text, [](char letter) { return letter == ' ' || letter == '\n'; });
    return text;
  };
  for (int draw = 0; draw < 300; ++draw) {
    std::string text;
    for (int piece = 0; piece < 30; ++piece) text += pieces[random.index(pieces.size())];
    const std::size_t width = 4 + random.index(40);
    const std::string lines = wrapped(text, width, random.index(30));
    EXPECT_EQ(letters(lines), letters(text));
    std::istringstream stream(lines);
    for (std::string line; std::getline(stream, line);) EXPECT_LE(display_width(line), width) << line;
  }
}

TEST(Progress, TheTimeLeftFollowsThePaceSoFar) {
  Progress progress("work", 12);
  EXPECT_EQ(progress.status(10), "0/12, 10 s");
  progress.advance(3);
  EXPECT_EQ(progress.status(10), "3/12, 10 s, about 30 s left");
  progress.set_total(63);
  EXPECT_EQ(progress.status(10), "3/63, 10 s, about 3 min 20 s left");
  Progress uncounted("fit", 0);
  uncounted.set_share(0.25);
  EXPECT_EQ(uncounted.status(2500), "25%, 41 min 40 s, about 2 h 5 min left");
}

}  // namespace
}  // namespace terrain
