#include <cmath>

#include "csv/times.hpp"
#include "fixtures.hpp"

namespace terrain::recording::fixture {
namespace {

class Csv : public InFolder {
 protected:
  // The rows as "name=speed ", or the error.
  std::string rows(const std::string& bytes) const {
    std::string text;
    const std::string error = error_of([&] {
      CsvReader reader(put("a.csv", bytes), {"run_name", "speed"});
      const std::size_t name = reader.column("run_name");
      const std::size_t speed = reader.column("speed");
      while (reader.next_row())
        text += std::string(reader.text(name)) + "=" + std::to_string(reader.number(speed)) + " ";
    });
    return error == "no error" ? text : error;
  }
};

std::string widened(const std::string& ascii, const std::string& before, const std::string& after) {
  std::string wide;
  for (const char letter : ascii) wide.append(before).append(1, letter).append(after);
  return wide;
}

TEST_F(Csv, GivesTheCleanFilesResultHoweverItWasSaved) {
  const std::string clean = "run_name,speed\na,1.5\nb,-2\n";
  const std::string zero(1, '\0');
  for (const std::string& saved : std::vector<std::string>{
           clean, "\xEF\xBB\xBF" + clean, "\xFF\xFE" + widened(clean, "", zero), "\xFE\xFF" + widened(clean, zero, ""),
           widened(clean, "", std::string(3, '\0')), clean + std::string(2, '\0'), "run_name,speed\r\na,1.5\rb,-2",
           "sep=;\nrun_name;speed\na;1,5\nb;\u22122\n;\n", "Run Name\tSPEED \na\t15e-1\nb\t-2.0\n",
           "Trials, June\nspeed,fast\n\n\"speed\", \"run-name\",\n\"+1.5\", \"a\",\n   \n# note, here\n-2, b,\n",
           "```csv\n#run_name|speed\na|1.5\n#run_name|speed\nb|-2\n```\n"}) {
    EXPECT_EQ(rows(saved), "a=1.500000 b=-2.000000 ") << saved;
  }
}

TEST_F(Csv, KeepsQuotedTextAndReadsAcrossItsBuffers) {
  EXPECT_EQ(rows("run_name,speed\n\"a,\"\"b\"\"\nc\",TRUE\n5\" wheel,n/a\n"), "a,\"b\"\nc=1.000000 5\" wheel=nan ");
  std::string text = "run_name,speed\r\n";
  std::string expected;
  for (int row = 0; row < 20'000; ++row) {
    text += "a," + std::to_string(row) + "\r\n";
    expected += "a=" + std::to_string(row) + ".000000 ";
  }
  EXPECT_TRUE(rows(text) == expected);
  EXPECT_TRUE(rows(widened(text, "", std::string(1, '\0'))) == expected);
}

TEST_F(Csv, TakesBothDecimalMarksWhereEachNumeralHasOneReading) {
  EXPECT_EQ(rows("run_name;speed\na;2.5e-01\nb;0,5\n"), "a=0.250000 b=0.500000 ");
  EXPECT_THAT(rows("run_name;speed\na;0.5\nb;0,5\nc;1,234\n"), HasSubstr("written both as"));
}

TEST_F(Csv, NamesWhatIsAmbiguous) {
  EXPECT_THAT(rows("run_name,speed\na,\"1,234\"\n"), HasSubstr("decimals or thousands"));
  EXPECT_THAT(rows("run_name;speed\na;1.234\nb;0,5\n"), AllOf(HasSubstr("line 3"), HasSubstr("written both as")));
  EXPECT_THAT(rows("run_name,speed\na,1,5\n"), HasSubstr("3 cells under a header of 2"));
  EXPECT_THAT(rows("run_name,speed\r\n\r\na,2 m/s\r\n"),
              HasSubstr("line 3: \"2 m/s\" in column speed is not a number"));
  EXPECT_THAT(rows("run_name,speed\nfor\xEAt,1\n"), HasSubstr("code page"));
  EXPECT_THAT(rows("run_name,Speed,SPEED\n"), HasSubstr("several columns"));
  EXPECT_THAT(rows("run_name,speed\n\"a,1\n"), HasSubstr("never closed"));
  EXPECT_THAT(rows("run_name,sped\n"), HasSubstr("has no column \"speed\""));
  EXPECT_THAT(rows(""), HasSubstr("no header row"));
}

TEST(Times, AreExactInEveryUnitAndAsDates) {
  constexpr std::int64_t kTime = 1'721'336'326'440'222'197;  // date -u -d @1721336326: 2024-07-18 20:58:46
  for (const char* numeral : {"1721336326440222197", "1721336326440222197.0", "1721336326440222.197",
                              "1721336326440.222197", "1721336326.440222197", "1.721336326440222197E+09"}) {
    EXPECT_EQ(parse_time(numeral, unix_time_unit(numeral).value()), kTime) << numeral;
  }
  for (const char* date : {"2024-07-18 20:58:46.440222197", "2024-07-18T20:58:46,440222197Z",
                           "2024/07/18 16:28:46.440222197 -04:30", "18.07.2024 22:58:46.440222197+0200"}) {
    EXPECT_EQ(parse_date(date), kTime) << date;
  }
  EXPECT_EQ(parse_time("-0.5", TimeUnit::kSeconds), -500'000'000);
  EXPECT_FALSE(unix_time_unit("12.5") || parse_time("1e30", TimeUnit::kSeconds) ||
               parse_time("1.2.3", TimeUnit::kSeconds));
  EXPECT_FALSE(parse_date("01/02/2024 10:00:00") || parse_date("2023-02-29 10:00:00") || parse_date("58:46.4"));
}

class WideLog : public InFolder {
 protected:
  WideLog() {
    log().time_column = "t";
    log().topics = {{"/cmd",
                     "geometry_msgs/msg/TwistStamped",
                     {{"twist.linear.x", "v"}},
                     {{"header.frame_id", "base"}},
                     {{"twist.linear.x", 0.001}},
                     {},
                     {{"state", {"drive"}}}},
                    {"/pose", "", {{"place.x", "x"}}, {}, {}, {"scan"}, {}}};
  }

  CsvLog& log() { return options.csv_log ? *options.csv_log : options.csv_log.emplace(); }

  ReadOptions options;
  const std::string head = "t,state,v,scan,x\n";
};

TEST_F(WideLog, MapsScalesFiltersAndDropsRepeatedSamples) {
  const std::string text = head + "1700000000.1,idle,100,1,5\n1700000000.2,Drive,200,1,5\n1700000000.3,drive,,2,6\n";
  const Recording recording = open("log.csv", text, options);
  EXPECT_THAT(lines_of(recording, "/cmd"),
              ElementsAre(HasSubstr(
                  R"({"sec":1700000000,"nanosec":200000000},"frame_id":"base"},"twist":{"linear":{"x":0.2,)")));
  EXPECT_THAT(lines_of(recording, "/pose"),
              ElementsAre(R"(1700000000100000000 {"place":{"x":5.0}})", R"(1700000000300000000 {"place":{"x":6.0}})"));

  log().filters = {{"x", {}, 5.5, 7}};
  EXPECT_THAT(lines_of(open("log.csv", text, options), "/pose"), ElementsAre(HasSubstr("6.0")));
  log().filters = {{"state", {"fly"}}};
  EXPECT_THAT(refusal("log.csv", text, options), HasSubstr("none of its 3 rows"));
}

TEST_F(WideLog, NeedsAUnitForTimesThatDoNotShowOne) {
  const std::string text = head + "1500,drive,1,1,1\n";
  EXPECT_THAT(refusal("log.csv", text, options), HasSubstr("may be in s, ms, us or ns"));
  log().time_unit = "ms";
  EXPECT_EQ(open("log.csv", text, options).start_time(), 1'500'000'000);
}

TEST_F(WideLog, RefusesTimesThatASpreadsheetRounded) {
  std::string text = head;
  for (int row = 0; row < 20; ++row) text += "1.72134E+18,drive,1,1,1\n";
  EXPECT_THAT(refusal("log.csv", text, options), HasSubstr("has lost its times"));
}

TEST_F(WideLog, DropsOnlyALastRowThatIsCutShort) {
  const std::string first = head + "1700000000.1,drive,1,1,1\n";
  EXPECT_THAT(open("log.csv", first + "1700000000.2,dri", options).warnings(),
              ElementsAre(HasSubstr("kept 1 complete rows")));
  EXPECT_THAT(refusal("log.csv", first + "1700000000.2,dri\n", options), HasSubstr("line 3: has 2 cells"));
}

TEST_F(WideLog, NamesMistakesInTheMap) {
  EXPECT_THAT(refusal("log.csv", "t,state,v\n", options), HasSubstr("has no column \"x\""));
  EXPECT_THAT(refusal("log.csv", "a,b\n1,2\n", options), HasSubstr("none of the columns that the config maps"));
  EXPECT_THAT(refusal("log.csv", head + "1700000000,drive,1,1,1\n"), HasSubstr("--config"));
  log().topics[0].columns["twist.linear.q"] = "v";
  EXPECT_THAT(refusal("log.csv", head, options), HasSubstr("has no field twist.linear.q"));
}

}  // namespace
}  // namespace terrain::recording::fixture
