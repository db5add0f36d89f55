#include <fmt/core.h>

#include <cmath>

#include "fixtures.hpp"

namespace terrain::recording::fixture {
namespace {

using TextExport = InFolder;

std::string yaml_twist(double speed) {
  return fmt::format("linear:\n  x: {}\n  y: 0.0\n  z: 0.0\nangular:\n  x: 0.0\n  y: .nan\n  z: -.inf\n---\n", speed);
}

std::string yaml_info(std::int64_t time) {
  return fmt::format("received_timestamp: {}\nsource_timestamp: 1\n---\n", time);
}

TEST_F(TextExport, YamlWithoutAStampNeedsMessageInfo) {
  EXPECT_THAT(refusal("cmd_vel.yaml", yaml_twist(1)), AllOf(HasSubstr("lost its times"), HasSubstr("-message-info")));
  EXPECT_THAT(lines_of(open("cmd_vel.txt", "$ ros2 topic echo\n" + yaml_info(7) + yaml_twist(0.5)), "/cmd_vel"),
              ElementsAre(R"(7 {"linear":{"x":0.5,"y":0.0,"z":0.0},"angular":{"x":0.0,"y":"NaN","z":"-Infinity"}})"));
}

TEST_F(TextExport, YamlThatIsCutOrDamagedIsNeverReadAsZeros) {
  const std::string first = yaml_info(7) + yaml_twist(1) + yaml_info(100'000'000);
  const Recording cut = open("a.yaml", first + yaml_twist(2).substr(0, 20));
  EXPECT_EQ(cut.topics().at(0).count, 1U);
  EXPECT_THAT(cut.warnings(), ElementsAre(HasSubstr("cut off")));
  EXPECT_THAT(refusal("a.yaml", first + "linear:\n  x: 1\n---\n"), AllOf(HasSubstr("line 16"), HasSubstr("fields")));
  EXPECT_THAT(refusal("a.yaml", first + "linear: [1\n---\n"), HasSubstr("line 16"));
  EXPECT_THAT(refusal("a.yaml", first + "linear: &a {x: 1}\nangular: *a\n---\n"), HasSubstr("alias"));
  EXPECT_THAT(refusal("scan.yaml", "header: {stamp: {sec: 1}}\nangle_min: 0\nranges: [1, '...']\n---\n"),
              HasSubstr("--full-length"));
}

TEST_F(TextExport, SettingsBesideTheExportsAreLeftOut) {
  put("out/cmd_vel.yaml", yaml_info(7) + yaml_twist(1));
  put("out/robot.json", R"({"actual": {"topic": "/odom"}})");
  put("out/nodes.yaml", "rate: 3\n---\nrate: 4\n---\n");
  const Recording recording(folder / "out");
  EXPECT_EQ(recording.topics().size(), 1U);
  EXPECT_THAT(recording.warnings(), ElementsAre(HasSubstr("left out 2 file(s)")));
}

TEST_F(TextExport, McapJsonKeepsExactTimesAndLeavesOutOnlyWhatItCannotRead) {
  const auto line = [](const std::string& topic, const std::string& time, const std::string& data) {
    return fmt::format(R"({{"topic":"{}","log_time":{},"data":{}}})", topic, time, data) + "\n";
  };
  const std::string text = line("/level", "1700000000.000000001", R"({"data":"NaN"})") +
                           line("/image", "1700000000.5", R"({"is_bigendian":0,"data":"AAAA"})") +
                           line("/level", R"("1700000001000000003")", R"({"data":2})");
  const Recording recording = open("drive.json", text + R"({"topic":"/le)");
  EXPECT_THAT(lines_of(recording, "/level"),
              ElementsAre(R"(1700000000000000001 {"data":"NaN"})", R"(1700000001000000003 {"data":2.0})"));
  EXPECT_THAT(recording.warnings(), ElementsAre(HasSubstr("left out /image"), HasSubstr("cut off")));
  EXPECT_THAT(refusal("drive.json", text + "{\n" + text), HasSubstr("line 4"));
  EXPECT_THAT(refusal("drive.json", line("/a", "1", "{") + text), HasSubstr("line 1"));

  std::string burst = "# from Python\n";
  for (int time = 1; time <= 20; ++time) burst += line("/log", std::to_string(time), R"({"a":-Infinity,"b":2})");
  EXPECT_THAT(lines_of(open("drive.json", burst), "/log"), Contains(R"(20 {"a":"-Infinity","b":2.0})"));
}

TEST_F(TextExport, AnArrayEndsWhereItsCellsDo) {
  const Recording recording = open("joints.csv",
                                   "log_time,publish_time,sequence,name.0,name.1,velocity.0,velocity.1\n"
                                   "1.5,1.5,0,a,b,,2\n2.5,2.5,1,a,,3,\n");
  EXPECT_THAT(lines_of(recording, "/joints"),
              ElementsAre(HasSubstr(R"(["a","b"],"position":[],"velocity":["NaN",2.0])"),
                          HasSubstr(R"(["a"],"position":[],"velocity":[3.0])")));
}

TEST_F(TextExport, BagpysOdometryHasNoTurnRates) {
  const std::string head =
      "Time,header.seq,header.frame_id,child_frame_id,pose.x,pose.y,pose.z,orientation.x,orientation.y,orientation.z,"
      "orientation.w,linear.x,linear.y,linear.z,angular.x,angular.y,angular.z\n";
  EXPECT_THAT(lines_of(open("husky-odom.csv", head + "12.5,0,odom,base,1,2,3,0,0,0,1,4,5,6\n"), "/husky/odom"),
              ElementsAre(AllOf(HasSubstr("12500000000 "), HasSubstr(R"("position":{"x":1.0,"y":2.0,"z":3.0})"),
                                HasSubstr(R"("z":6.0},"angular":{"x":"NaN","y":"NaN","z":"NaN"})"))));
  EXPECT_THAT(refusal("odom.csv", head + "12.5,0,odom,base,1,2,3,0,0,0,1,4\n"), HasSubstr("12 cells"));
}

TEST_F(TextExport, BagpyPrintsTransformsAsYaml) {
  const std::string link =
      "header: \n  frame_id: \"\"base\"\"\nchild_frame_id: \"\"{}\"\"\ntransform: \n  rotation: \n    w: 1.0";
  const std::string cell = fmt::format(fmt::runtime("\"[" + link + ", " + link + "]\""), "lidar", "camera");
  EXPECT_THAT(lines_of(open("tf.csv", "Time,transforms\n3.5," + cell + "\n"), "/tf"),
              ElementsAre(AllOf(HasSubstr(R"("base"},"child_frame_id":"lidar")"), HasSubstr(R"(:"camera")"))));
}

TEST_F(TextExport, AnglesStandInForAQuaternionThatIsNotWhole) {
  const auto attitude = [&](const std::string& text) {
    const Message message = messages_of(open("plot.csv", text), "/p").at(0);
    std::vector<double> parts;
    for (const Value& part : message.decode()["pose.orientation"].items()) parts.push_back(part.number());
    return parts;
  };
  const auto is = [](const std::vector<double>& parts) {
    return testing::Pointwise(testing::DoubleNear(1e-12), parts);
  };
  const auto juggler = [](std::initializer_list<const char*> names, const std::string& cells) {
    std::string text = "__time,/p/pose/position/x";
    for (const char* name : names) text += std::string(",/p/pose/orientation/") + name;
    return text + "\n1.5,2," + cells + "\n";
  };
  const std::vector<double> turned = {0, 0, std::sin(2), std::cos(2)};
  EXPECT_THAT(attitude(juggler({"yaw"}, "4")), is(turned));
  EXPECT_THAT(attitude(juggler({"w", "x", "y", "yaw", "z"}, ",,,4,")), is(turned));
  EXPECT_THAT(attitude(juggler({"w", "x", "y", "yaw", "z"}, "1,0,0,4,0")), is({0, 0, 0, 1}));
  // A quarter turn about x and then one about z take x to y, y to z and z to x.
  EXPECT_THAT(attitude(juggler({"roll_deg", "yaw_deg"}, "90,90")), is({0.5, 0.5, 0.5, 0.5}));
  EXPECT_THAT(attitude("timestamp,topic,value\n1.5,/p.pose.position.x,2\n1.5,/p.pose.orientation.@rpy.yaw,4\n"),
              is(turned));
  EXPECT_THAT(open("plot.csv", juggler({"w", "yaw"}, ",")).warnings(), Contains(HasSubstr("empty in every row")));
}

TEST_F(TextExport, TimesFromBeforeTheClockWasSetAreLeftOut) {
  for (const std::string stray : {"0", "946684812.5", "31.5"}) {
    std::string text = "__time,/a/data\n" + stray + ",9\n";
    for (int row = 0; row < 5; ++row) text += fmt::format("170000000{}.5,1\n", row);
    const Recording recording = open("plot.csv", text);
    EXPECT_EQ(recording.start_time(), 1'700'000'000'500'000'000);
    EXPECT_THAT(recording.warnings(), ElementsAre(AllOf(HasSubstr("left out 1 "), HasSubstr("line 2"))));
  }
  EXPECT_THAT(open("plot.csv", "__time,/a/data\n0,1\n0.5,1\n").warnings(), IsEmpty());
  EXPECT_THAT(open("plot.csv", "__time,/a/data,/b/data\n5.5,1,\n6,1,\n1700000000,,1\n1700000001,,1\n").warnings(),
              ElementsAre(HasSubstr("different clocks")));
}

TEST_F(TextExport, APublishersGidMayHoldAnySeparatorOrQuote) {
  for (const std::string bytes : {R"(b'\x01,";|\'}\\')", R"(b",'}")"}) {
    const std::string gid = "{'implementation_identifier': 'rmw_zenoh_cpp', 'data': " + bytes + "}";
    EXPECT_THAT(lines_of(open("cmd.csv", "5000000000,6000000000,1,None," + gid + ",0.5,0,0,0,0,0.25\n"), "/cmd"),
                ElementsAre(AllOf(HasSubstr(R"(6000000000 {"linear":{"x":0.5)"), HasSubstr(R"("z":0.25)"))));
  }
}

TEST_F(TextExport, WhatNoDefinitionMendsGetsARemedyThatWorks) {
  const std::string idl = "module a { module msg { struct Wide { wchar letter; }; }; };";
  const Recording recording =
      open("a.mcap", mcap_file(mcap_topic(1, "/char", "a/msg/Wide", idl, "ros2idl") +
                               mcap_topic(2, "/string", "a/msg/Text", "wstring<=9 words") + mcap_topic(3, "/text") +
                               mcap_message(3, 1, std::string("\0\7\0\0", 4) + counted("a"))));
  const auto works = AllOf(HasSubstr("ros2 topic echo"), testing::Not(HasSubstr("--msg-path")));
  EXPECT_THAT(recording.find_topic("/char")->undecodable, AllOf(HasSubstr("letter is a wchar"), works));
  EXPECT_THAT(recording.find_topic("/string")->undecodable, AllOf(HasSubstr("words is a wstring"), works));
  EXPECT_THAT(error_of([&] { messages_of(recording, "/text").at(0).decode(); }), AllOf(HasSubstr("XCDR2"), works));
}

}  // namespace
}  // namespace terrain::recording::fixture
