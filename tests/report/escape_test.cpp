#include "terrain/report/escape.hpp"

#include "support/testing.hpp"
#include "terrain/base/random.hpp"

namespace terrain::report {
namespace {

TEST(Escape, EachFormatKeepsItsOwnSyntaxOut) {
  EXPECT_EQ(html_text("<a href=\"x\">&'"), "&lt;a href=&quot;x&quot;&gt;&amp;&#39;");
  EXPECT_EQ(markdown_text("a|b *c* <d>"), R"(a\|b \*c\* \<d\>)");
  EXPECT_EQ(latex_text(R"(\input{x} 5% a_b)"), R"(\textbackslash{}input\{x\} 5\% a\_b)");
  EXPECT_EQ(plain_text("a\nb\033[2J"), "a b [2J");
  EXPECT_EQ(file_stem("../-a b"), "___-a_b");
  EXPECT_EQ(file_stem(""), "_");
}

TEST(Escape, LatexSpellsOutWhatItsFontsLack) {
  EXPECT_EQ(latex_text("Geröll 砂"), "Geröll {[}U+7802{]}");
}

TEST(Escape, BytesThatAreNotUtf8AreReplaced) {
  EXPECT_EQ(plain_text("Ger\xF6ll"), "Ger\uFFFDll");
  EXPECT_EQ(plain_text("\xC0\xBC"), "\uFFFD\uFFFD");  // an overlong "<"
  EXPECT_EQ(plain_text("\xE7\xA0"), "\uFFFD\uFFFD");  // cut short
}

TEST(Escape, WidthCountsColumnsNotBytes) {
  EXPECT_EQ(display_width("m/s³"), 4);
  EXPECT_EQ(display_width("砂地"), 4);
  EXPECT_EQ(display_width("e\u0301"), 1);
  EXPECT_EQ(shortened("gravel", 4), "gra…");
  EXPECT_EQ(shortened("sand", 4), "sand");
}

TEST(Escape, AnyBytesGiveTextWithoutMarkup) {
  Random random(1);
  for (int round = 0; round < 300; ++round) {
    std::string bytes(random.index(12), ' ');
    for (char& byte : bytes) byte = static_cast<char>(random.index(256));
    EXPECT_EQ(html_text(bytes).find_first_of("<>\"\n\033"), std::string::npos);
    EXPECT_EQ(plain_text(plain_text(bytes)), plain_text(bytes));
    EXPECT_LE(display_width(shortened(bytes, 5)), 5);
  }
}

}  // namespace
}  // namespace terrain::report
