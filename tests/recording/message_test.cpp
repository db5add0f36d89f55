#include <cmath>

#include "fixtures.hpp"
#include "terrain/recording/bag_writer.hpp"
#include "terrain/recording/describe.hpp"

namespace terrain::recording::fixture {
namespace {

class Decoding : public InFolder {
 protected:
  // The message as JSON, or the error.
  std::string json(const std::string& definition, const std::string& payload, const std::string& language = "ros2msg",
                   const std::string& type = "demo/msg/Thing") const {
    const std::string topic = mcap_topic(1, "/t", type, definition, language, language == "ros1msg" ? "ros1" : "cdr");
    std::string text;
    const std::string error = error_of([&] {
      text = value_json(
          messages_of(open("a.mcap", mcap_file(topic + mcap_message(1, 1, payload)), options), "/t").at(0).decode());
    });
    return text.empty() ? error : text;
  }

  ReadOptions options;
  const std::string rule = "\n" + std::string(80, '=') + "\n";
  const std::string pad4 = std::string(4, '\0');
};

TEST_F(Decoding, PrefersEmbeddedThenUsersThenBuiltInDefinitions) {
  const std::string payload = cdr(le(1.5));
  EXPECT_EQ(json("float64 embedded", payload, "ros2msg", "std_msgs/msg/Float64"), R"({"embedded":1.5})");
  EXPECT_EQ(json("", payload, "unknown", "std_msgs/Float64"), R"({"data":1.5})");
  EXPECT_EQ(json("not a [definition", payload, "ros2msg", "std_msgs/msg/Float64"), R"({"data":1.5})");
  EXPECT_THAT(json("", payload), AllOf(HasSubstr("no definition of demo/msg/Thing"), HasSubstr("--msg-path")));

  put("src/demo/msg/Thing.msg", "\xEF\xBB\xBFPart part\r\n");
  put("src/demo/msg/Part.msg", "std_msgs/Float64 inner");
  put("src/demo/msg/Unused.msg", "!");
  put("src/std_msgs/msg/Float64.msg", "float64 mine");
  options.message_paths = {folder / "src"};
  EXPECT_EQ(json("", payload), R"({"part":{"inner":{"mine":1.5}}})");
  options.message_paths = {put("Thing.msg", "float64 loose")};
  EXPECT_EQ(json("", payload), R"({"loose":1.5})");
  options.message_paths = {folder / "typo"};
  EXPECT_THAT(json("", payload), HasSubstr("no .msg or .idl file"));
}

TEST_F(Decoding, ReadsEveryFormOfTheMsgLanguage) {
  const std::string definition =
      "# comment\nuint8 OFF=0\nint32 ON = 1  # too\nstring NOTE=\"a # b\"\nuint8 mode 3\nstring<=8 label \"x=y\"\n"
      "int16[<=3] few [1, 2]\nPart\tnear\ndemo/msg/Part[2] pair\n" +
      rule + "MSG: demo/Part\nbool on" + rule + "MSG: demo/msg/Part\nbool on";
  const std::string payload =
      cdr("\7..." + counted(std::string("hi\0", 3)) + "." + le(1) + le<std::int16_t>(-2) + std::string("\1\0\1", 3));
  EXPECT_EQ(json(definition, payload),
            R"({"mode":7,"label":"hi","few":[-2],"near":{"on":true},"pair":[{"on":false},{"on":true}]})");
}

TEST_F(Decoding, ReadsGeneratedIdl) {
  const std::string definition = rule + R"idl(IDL: demo/msg/Thing
#include "demo/msg/Part.idl"
module demo { module msg {
  typedef float float__2[2];
  module Thing_Constants { const string END = "};"; };
  /* a note */ @verbatim (language="comment", text="a ) \" b" "\n")
  struct Thing {
    @default (value=1) unsigned long long big;  // another
    float__2 pair;
    sequence<demo::msg::Part, 4> parts;
    sequence<string<8>> names;
  };
}; };)idl" + rule + "IDL: demo/msg/Part\nmodule demo { module msg { struct Part { octet a, b; }; }; };";
  const std::string payload = cdr(le(~std::uint64_t{0}) + le(0.1F) + le(2.0F) + le(1) + "\1\2.." + le(0));
  EXPECT_EQ(json(definition, payload, "ros2idl"),
            R"({"big":18446744073709551615,"pair":[0.1,2.0],"parts":[{"a":1,"b":2}],"names":[]})");
}

TEST_F(Decoding, AlignsFromAfterThePreambleAndNotForEmptyArrays) {
  EXPECT_EQ(json("float64[] a", cdr(le(1) + pad4 + le(2.5))), R"({"a":[2.5]})");
  EXPECT_EQ(json("float64[] a\nint32 b", cdr(le(0) + le(9))), R"({"a":[],"b":9})");
  EXPECT_EQ(json("std_msgs/Empty a\nuint8 b", cdr("\1\2")), R"({"a":{},"b":2})");
  EXPECT_EQ(json("float32[3] a", cdr(le(NAN) + le(INFINITY) + le(-INFINITY))),
            R"({"a":["NaN","Infinity","-Infinity"]})");
}

TEST_F(Decoding, ReadsBothByteOrdersAndRefusesOtherEncodingsByName) {
  EXPECT_EQ(json("uint16[] a", pad4 + std::string("\0\0\0\1\1\2", 6)), R"({"a":[258]})");
  const auto with_id = [&](char id) { return json("int32 a", std::string{0, id, 0, 0} + le(1)); };
  EXPECT_THAT(with_id(0x03), HasSubstr("parameter-list CDR"));
  EXPECT_THAT(with_id(0x07), HasSubstr("plain XCDR2"));
  EXPECT_THAT(with_id(0x14), HasSubstr("delimited XCDR2"));
  EXPECT_THAT(with_id(0x0B), HasSubstr("parameter-list XCDR2"));
}

TEST_F(Decoding, AllowsOptionsAndPaddingButNoMore) {
  const std::string payload = std::string("\0\1\0\3", 4) + le(1);
  EXPECT_EQ(json("int32 a", payload + "1234567"), R"({"a":1})");
  EXPECT_THAT(json("int32 a", payload + "12345678"), HasSubstr("8 bytes are left over"));
  EXPECT_EQ(json("float64[] a", cdr(le(0)) + "123456789012"), R"({"a":[]})");
  EXPECT_THAT(json("float64[] a", cdr(le(0)) + "1234567890123456"), HasSubstr("16 bytes are left over"));
  EXPECT_THAT(json("int64 a", payload), HasSubstr("ends before its last field"));
  EXPECT_THAT(json("float64[] a", cdr(le(~0U))), HasSubstr("longer than the message"));
  EXPECT_THAT(json("string a", cdr(le(~0U))), HasSubstr("ends before its last field"));
}

TEST_F(Decoding, ReadsRangeFromBeforeAndAfterItGainedAField) {
  const std::string before =
      cdr(le(1) + le(2) + counted(std::string("ab\0", 3)) + "\1" + le(0.5F) + le(0.F) + le(9.F) + le(3.F));
  for (const std::string& payload : {before, before + le(0.25F)}) {
    EXPECT_THAT(json("", payload, "ros2msg", "sensor_msgs/msg/Range"), HasSubstr(R"("range":3.0)"));
  }
}

TEST_F(Decoding, ReadsRos1AsRos2) {
  const std::string payload = le(5) + le(3'000'000'000U) + le(7) + counted("map") + "\xFF" + le(-1) + le(0);
  EXPECT_EQ(
      json("Header header\nbyte level\nduration age", payload, "ros1msg", "demo/Thing"),
      R"({"header":{"seq":5,"stamp":{"sec":3000000000,"nanosec":7},"frame_id":"map"},"level":-1,"age":{"sec":-1,"nanosec":0}})");
}

TEST_F(Decoding, RefusesDefinitionsPastTheLimits) {
  const auto chain = [&](int depth, const std::string& fields) {
    std::string text = "L0 a";
    for (int level = 0; level < depth; ++level) {
      text += rule + "MSG: demo/L" + std::to_string(level);
      for (const char name : fields) text += "\nL" + std::to_string(level + 1) + " " + name;
    }
    return text + rule + "MSG: demo/L" + std::to_string(depth) + "\nuint8 a";
  };
  EXPECT_THAT(json(chain(30, "a"), cdr("\5")), HasSubstr(R"({"a":5})"));
  EXPECT_THAT(json(chain(31, "a"), cdr("\5")), HasSubstr("nests deeper than the limit of 32"));
  EXPECT_THAT(json("Thing[] again", cdr(le(0))), HasSubstr("nests deeper"));
  EXPECT_THAT(json(chain(25, "ab"), cdr("\5")), HasSubstr("limit of 100000 fields"));
  EXPECT_THAT(json("std_msgs/Empty[4000000000] a", "", "ros1msg"), HasSubstr("longer than the message"));
}

TEST(Builder, EncodesAsTheSpecificationSays) {
  MessageBuilder joints("sensor_msgs/msg/JointState");
  joints.set_header(-1, "a").set_text("name[0]", "bc").set("velocity[1]", 2.5);
  const std::vector<std::uint8_t> bytes = joints.encode();
  EXPECT_EQ(std::string(bytes.begin(), bytes.end()),
            cdr(le(-1) + le(999'999'999) + le(2) + std::string("a\0\0\0", 4) + le(1) + le(3) +
                std::string("bc\0\0", 4) + le(0) + le(2) + le(0) + le(0.0) + le(2.5) + le(0)));
}

TEST(Builder, RefusesWhatAFieldCannotHold) {
  MessageBuilder image("sensor_msgs/Image");
  EXPECT_THAT(error_of([&] { image.set("widht", 1); }), HasSubstr("widht is not one of its fields"));
  for (const double width : {-1.0, 0.5, 0x1p32, std::nan("")}) {
    EXPECT_THAT(error_of([&] { image.set("width", width); }), HasSubstr("cannot hold"));
  }
  EXPECT_THAT(error_of([&] { image.set("encoding", 1); }), HasSubstr("cannot hold"));
  EXPECT_THAT(error_of([] {
                MessageBuilder("sensor_msgs/Imu").set_numbers("orientation", {0, 1});
              }),
              HasSubstr("cannot hold"));
  EXPECT_THAT(error_of([] { MessageBuilder unknown("demo/Thing"); }), HasSubstr("not a built-in"));
}

TEST(Value, ReachesFieldsByPathAndBytesInPlace) {
  const Message message = MessageBuilder("sensor_msgs/msg/PointCloud2")
                              .set_header(1'700'000'000'000'000'001, "lidar")
                              .set_text("fields[1].name", "y")
                              .set_bytes("data", std::vector<std::uint8_t>{1, 2, 3})
                              .message("/points", 0);
  const Value cloud = message.decode();
  EXPECT_EQ(cloud["header.stamp"].nanoseconds(), 1'700'000'000'000'000'001);
  EXPECT_EQ(cloud["fields[1].name"].text(), "y");
  EXPECT_EQ(cloud["Fields"].items().at(1)["name"].text(), "y");
  EXPECT_THAT(cloud["data"].numbers(), ElementsAre(1, 2, 3));
  EXPECT_EQ(cloud["data"].bytes().data(), &message.payload().view.back() - 3);
  EXPECT_FALSE(cloud.find("fields[2]") || cloud.find("width.x") || cloud.find("fields.name"));
  EXPECT_THAT(error_of([&] { cloud["header"].number(); }), HasSubstr("header of topic /points is not a number"));
}

TEST_F(Decoding, WrittenBagAppearsAtCloseAndReadsBack) {
  MessageBuilder twist("geometry_msgs/msg/Twist");
  for (const Compression compression : {Compression::kNone, Compression::kLz4, Compression::kZstd}) {
    const std::filesystem::path bag = folder / std::to_string(static_cast<int>(compression));
    BagWriter writer(bag, {compression, {{"terrain", "grass: wet"}}});
    writer.write("/cmd", 20, twist.set_numbers("linear", {1, 2, 3}));
    writer.write(twist.set("linear.x", 4).message("/cmd", 10));
    EXPECT_THAT(error_of([&] { writer.write("/cmd", 30, MessageBuilder("std_msgs/Bool")); }), HasSubstr("two types"));
    EXPECT_FALSE(std::filesystem::exists(bag));
    writer.close();
    EXPECT_THAT(lines_of(Recording(bag), "/cmd"),
                ElementsAre(HasSubstr(R"(10 {"linear":{"x":4.0,"y":2.0)"), HasSubstr(R"(20 {"linear":{"x":1.0)")));
    EXPECT_THAT(error_of([&] { BagWriter again(bag); }), HasSubstr("never replaced"));
  }
}

}  // namespace
}  // namespace terrain::recording::fixture
