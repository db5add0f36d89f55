#include "fixtures.hpp"

namespace terrain::recording::fixture {
namespace {

using Export = InFolder;

std::string zero_cells(int count) {
  std::string cells;
  for (int cell = 0; cell < count; ++cell) cells += ",0.0";
  return cells;
}

std::vector<std::string> typed_topics(const Recording& recording) {
  std::vector<std::string> topics;
  for (const Topic& topic : recording.topics())
    topics.push_back(topic.name + " " + topic.type.substr(topic.type.rfind('/') + 1));
  return topics;
}

TEST_F(Export, Ros2EchoGoesDepthFirstAndSaysWhichTypeItAssumed) {
  const std::string row = "17,5,odom,base_link,1.0,2.0,3.0,0.0,0.0,0.0,1.0" + zero_cells(36) +
                          ",0.5,0.0,0.0,0.0,0.0,0.25" + zero_cells(36) + "\n";
  const Recording recording = open("platform_odom.csv", "WARNING: topic does not appear to be published yet\n" + row);
  const Message message = messages_of(recording, "/platform/odom").at(0);
  EXPECT_EQ(message.receive_time(), 17'000'000'005);
  EXPECT_EQ(message.decode()["twist.twist.angular.z"].number(), 0.25);
  EXPECT_THAT(recording.warnings(), ElementsAre(HasSubstr("read as nav_msgs/msg/Odometry")));

  ReadOptions options;
  options.topic_types = {{"/tool/force", "geometry_msgs/WrenchStamped"}};
  EXPECT_THAT(lines_of(open("tool_force.csv", "1,0,,7.0" + zero_cells(5), options), "/tool/force"),
              ElementsAre(HasSubstr(R"("force":{"x":7.0)")));
  EXPECT_THAT(refusal("tool_force.csv", row, options), HasSubstr("89 cells do not make"));
}

TEST_F(Export, Ros2EchoSplitsArraysWithoutLengths) {
  EXPECT_THAT(lines_of(open("joints.csv", "1,0,,left,right,,0.5,nan,\n"), "/joints"),
              ElementsAre(HasSubstr(R"("name":["left","right"],"position":[],"velocity":[0.5,"NaN"],"effort":[])")));
  EXPECT_THAT(refusal("joints.csv", "1,0,,a,1.0,2.0,3.0\n2,0,,a,...,1.0,...\n"), HasSubstr("--full-length"));
}

TEST_F(Export, Ros2EchoTellsRangesFromIntensitiesByTheAngles) {
  const std::string head = "1,0,laser,0.0,0.75,0.25,0.0,0.0,0.1,9.0,";
  const std::string ranges = R"("ranges":[1.0,2.0,3.0,4.0],"intensities":[)";
  EXPECT_THAT(lines_of(open("scan.csv", head + "1,2,3,4,5,6,7,8\n"), "/scan"),
              ElementsAre(HasSubstr(ranges + "5.0,6.0,7.0,8.0]")));
  EXPECT_THAT(lines_of(open("scan.csv", head + "1,2,3,4,\n"), "/scan"), ElementsAre(HasSubstr(ranges + "]")));
}

TEST_F(Export, ATwistWithCovarianceIsPartOfAnOdometryUnlessItIsWhole) {
  std::string header = "%time";
  for (const char* part : {"linear.x", "linear.y", "linear.z", "angular.x", "angular.y", "angular.z"}) {
    header += std::string(",field.twist.twist.") + part;
  }
  EXPECT_THAT(typed_topics(open("gps.csv", header + "\n1" + zero_cells(6))), ElementsAre("/gps Odometry"));
  for (int index = 0; index < 36; ++index) header += ",field.twist.covariance" + std::to_string(index);
  EXPECT_THAT(typed_topics(open("gps.csv", header + "\n1" + zero_cells(42))),
              ElementsAre("/gps TwistWithCovarianceStamped"));
}

TEST_F(Export, ADamagedPcdHeaderCostsAtMostItsOwnCloud) {
  const std::string sound = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 1\nHEIGHT 1\nPOINTS 1\n";
  const std::string point = le(1.0F) + le(2.0F) + le(3.0F);
  const auto clouds_of = [&](const std::string& file) {
    put("points_1700000000000000000.pcd", file);
    return lines_of(Recording(folder.path()), "/points");
  };
  const std::string packed = "DATA binary_compressed\n" + le(13) + le(12) + "\x0b" + point;
  EXPECT_THAT(clouds_of("VERSIOM 0.7\n" + sound + packed), ElementsAre(HasSubstr("[1.0,2.0,3.0]")));
  EXPECT_THAT(clouds_of(sound + "WIDTH 0\nPOINTS 0\nDATA binary\n"), ElementsAre(HasSubstr(R"("point_count":0)")));
  for (const char* line : {"SIZE 4 4", "SIZE 4 4 3", "TYPE F F", "COUNT 1 1 0", "COUNT 1 1 -1", "COUNT 1 1 9",
                           "WIDTH 2", "POINTS", "FIELDS"}) {
    for (const std::string& body : {"DATA binary\n" + point, packed}) {
      EXPECT_THAT(clouds_of(std::string(sound).append(line).append("\n").append(body)), IsEmpty()) << line;
    }
  }
}

TEST_F(Export, AFaultInTheFirstRowIsNamedAndChangesNoType) {
  EXPECT_THAT(refusal("cmd.csv", "1,0,,#DIV/0!" + zero_cells(5) + "\n2,0,,0.5" + zero_cells(5) + "\n"),
              HasSubstr("line 1"));
  EXPECT_THAT(refusal("cmd.csv", "%time,field.linear.x,field.angular.z\n1,(0.5),0\n"),
              HasSubstr("cannot be \"(0.5)\""));
}

TEST_F(Export, AFilterSaysWhenItLeavesOutAllRowsOrOnesThatNearlyPass) {
  ReadOptions options;
  options.csv_log = {"when",
                     "s",
                     {{"/cmd", "", {{"speed", "speed"}}, {}, {}, {}, {{"state", {"drive"}}}},
                      {"/all", "", {{"speed", "speed"}}, {}, {}, {}, {}}},
                     {}};
  const auto warnings = [&](const std::string& rows) {
    return open("log.csv", "when,state,speed\n" + rows, options).warnings();
  };
  EXPECT_THAT(warnings("1,drive,1\n2,idle,0\n3,,0\n"), IsEmpty());
  EXPECT_THAT(warnings("1,drive,1\n2,Drive.,0\n"), ElementsAre(HasSubstr("\"Drive.\" in column state")));
  EXPECT_THAT(warnings("1,idle,1\n"), ElementsAre(HasSubstr("no row passes the filter of /cmd")));
}

TEST_F(Export, Ros2EchoOfTwistNeedsMessageInfo) {
  const std::string twist = "0.5,0.0,0.0,0.0,0.0,0.1\n";
  EXPECT_THAT(refusal("cmd_vel.csv", twist),
              AllOf(HasSubstr("has lost its times"), HasSubstr("--include-message-info")));
  EXPECT_THAT(lines_of(open("cmd_vel.csv", "1700000000000000001,1700000000000000002,1,None," + twist), "/cmd_vel"),
              ElementsAre(HasSubstr(R"(1700000000000000002 {"linear":{"x":0.5)")));
}

TEST_F(Export, RostopicUngluesIndexes) {
  const Recording recording =
      open("joints.csv",
           "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.name0,field.name1,"
           "field.velocity0,field.velocity1\n2000000009,4,2000000001,,a,b,1.5,2.5\n");
  EXPECT_THAT(lines_of(recording, "/joints"),
              ElementsAre(R"(2000000009 {"header":{"stamp":{"sec":2,"nanosec":1},"frame_id":""},"name":["a","b"],)"
                          R"("position":[],"velocity":[1.5,2.5],"effort":[]})"));
  EXPECT_THAT(lines_of(open("own.csv", "%time,field.motor2.amps,field.mode\n5,3.5,auto\n"), "/own"),
              ElementsAre(R"(5 {"motor2":{"amps":3.5},"mode":"NaN"})"));
}

TEST_F(Export, PlotJugglerFindsWhereEachTopicsNameEnds) {
  const Recording recording = open(
      "plot.csv",
      "__time,/a/odom/twist/twist/linear/x,/a/odom/filtered/header/header/stamp,/a/odom/filtered/pose/covariance/[0;1],"
      "/a/pose/header/stamp/sec,/a/pose/pose/position/x,/a/pose/pose/orientation/yaw_deg,/cmd_vel/linear/x,"
      "/joints/left/velocity,/joints/right/velocity,/tf/odom/base/translation/x,/motor/current,/imu/"
      "orientation_covariance[0,0]\n"
      "1.000001,1,,,,,,,,,,,\n2.5,,2.25,7,2.000000,3,90,,,4,5,6,-1\n3,,,,,,,0.5,8,9,,,\n");
  EXPECT_THAT(typed_topics(recording),
              ElementsAre("/a/odom Odometry", "/a/odom/filtered Odometry", "/a/pose PoseStamped", "/cmd_vel Twist",
                          "/imu Imu", "/joints JointState", "/motor Row_motor", "/tf TFMessage"));
  EXPECT_THAT(lines_of(recording, "/a/odom"),
              ElementsAre(HasSubstr(R"(1000001000 {"header":{"stamp":{"sec":1,"nanosec":1000})")));
  EXPECT_THAT(lines_of(recording, "/a/odom/filtered"),
              ElementsAre(AllOf(HasSubstr(R"("nanosec":250000000)"), HasSubstr("[0.0,7.0,0.0,0.0,0.0,0.0,7.0,"))));
  EXPECT_THAT(lines_of(recording, "/joints"),
              ElementsAre(HasSubstr(R"(["right"],"position":[],"velocity":[4.0])"),
                          HasSubstr(R"(["left","right"],"position":[],"velocity":[8.0,9.0])")));
  EXPECT_THAT(
      lines_of(recording, "/tf"),
      ElementsAre(HasSubstr(R"("frame_id":"odom"},"child_frame_id":"base","transform":{"translation":{"x":5.0)")));
  EXPECT_THAT(recording.warnings(), Contains(AllOf(HasSubstr("/cmd_vel"), HasSubstr("linear.y, linear.z, angular"))));
}

TEST_F(Export, FoxgloveJoinsSeriesByReceiveTime) {
  const Recording recording =
      open("plot.csv",
           "index,receive time,header.stamp,topic,value\n"
           "0,5.000000001,4.5,/odom.twist.twist.linear.x,1\n1,6.0,5.5,/odom.twist.twist.linear.x,2\n"
           "0,5.000000001,4.5,/odom.twist.twist.angular.z,3\n0,7.0,,speed,4\n");
  EXPECT_THAT(lines_of(recording, "/odom"), ElementsAre(AllOf(HasSubstr(R"(5000000001 {"header":{"stamp":{"sec":4,)"),
                                                              HasSubstr(R"("x":1.0)"), HasSubstr(R"("z":3.0)")),
                                                        AllOf(HasSubstr(R"("x":2.0)"), HasSubstr(R"("z":"NaN")"))));
  EXPECT_THAT(lines_of(recording, "speed"), ElementsAre(R"(7000000000 {"data":4.0})"));
}

TEST_F(Export, UnbagTakesTimesFromStampsAndListsFromCells) {
  const std::string head = "timestamp,header.stamp.sec,header.stamp.nanosec,header.frame_id,name,velocity\n";
  put("out/joints_0.csv", head + "2025-10-26 02:30:00,7,0,,\"['a', 'b']\",\"[1.0, nan]\"\n");
  put("out/joints_1.csv", head + "2025-10-26 02:30:00,8,0,,['a'],\"array('d', [2.0])\"\n");
  put("out/tf_static.csv",
      "timestamp,transforms\n2026-01-01 10:00:00,\"[OrderedDict([('header', OrderedDict([('frame_id', 'base')])), "
      "('child_frame_id', 'lidar')]), OrderedDict({'transform': {'rotation': {'w': np.float64(1.0)}}})]\"\n");
  put("out/notes.txt", "wet grass\n");
  const Recording recording(folder / "out");
  EXPECT_THAT(lines_of(recording, "/joints"), ElementsAre(AllOf(HasSubstr("7000000000 "), HasSubstr(R"([1.0,"NaN"])")),
                                                          AllOf(HasSubstr("8000000000 "), HasSubstr("[2.0]"))));
  EXPECT_THAT(lines_of(recording, "/tf_static"),
              ElementsAre(AllOf(HasSubstr("7000000000 "), HasSubstr(R"("base"},"child_frame_id":"lidar")"),
                                HasSubstr(R"("w":1.0)"))));
  EXPECT_THAT(recording.warnings(), ElementsAre(HasSubstr("notes.txt")));
  EXPECT_THAT(refusal("cmd_vel.csv", "timestamp,linear.x,angular.z\n2025-10-01 10:00:00.1,1,0\n"),
              HasSubstr("has lost its times"));
}

TEST_F(Export, SurvivesAnEditInASpreadsheetOrSaysWhatChanged) {
  const std::string twist =
      ",field.linear.x,field.linear.y,field.linear.z,field.angular.x,field.angular.y,field.angular.z\n";
  EXPECT_EQ(open("a.csv", "%time" + twist + "1700000000.25" + zero_cells(6)).start_time(), 1'700'000'000'250'000'000);
  EXPECT_EQ(open("a.csv", "%time" + twist + "1700000000" + zero_cells(6)).start_time(), 1'700'000'000);
  EXPECT_EQ(open("a.csv", "__TIME,/A/LINEAR/X\n1700000000250,1").start_time(), 1'700'000'000'250'000'000);
  std::string in_milliseconds = "%time" + twist;
  for (int row = 10; row < 30; ++row)
    in_milliseconds += "17000000" + std::to_string(row) + "000" + zero_cells(6) + "\n";
  EXPECT_THAT(refusal("a.csv", in_milliseconds), HasSubstr("in another unit"));

  const Recording noted = open(
      "a.csv", "Notes,Time,linear.x,linear.y,linear.z,angular.x,angular.y,angular.z\nwet,1700000000" + zero_cells(6));
  EXPECT_THAT(typed_topics(noted), ElementsAre("/a Twist"));
  EXPECT_THAT(noted.warnings(), ElementsAre(HasSubstr("left out the column notes")));
  EXPECT_THAT(
      refusal("a.csv", "timestamp,header.stamp.sec,header.stamp.nanosec,twist.linear.x\n2025-01-01 10:00:00,1,,2\n"),
      HasSubstr("nanosec"));
}

TEST_F(Export, PicturesNeedTheirTimeInTheirNames) {
  put("out/camera_0_1700000000000000000.png", "\x89PNG");
  put("out/camera_0_1700000000100000000.PNG", "text");
  put("out/camera_1/1700000000.25.jpg", "\xFF\xD8");
  const Recording recording(folder / "out");
  EXPECT_THAT(lines_of(recording, "/camera_1"),
              ElementsAre(AllOf(HasSubstr("1700000000250000000 "), HasSubstr(R"("jpeg","data":[255,216])"))));
  MessageStream stream = recording.read({"/camera_0"});
  EXPECT_EQ(stream.next().value().decode()["header.stamp"].nanoseconds(), 1'700'000'000'000'000'000);
  EXPECT_FALSE(stream.next());
  EXPECT_THAT(stream.warnings(), ElementsAre(HasSubstr("neither PNG nor JPEG")));

  for (const std::string index : {"000", "001"}) put("out/depth_" + index + ".png", "\x89PNG");
  EXPECT_THAT(error_of([&] { Recording counted_only(folder / "out"); }),
              AllOf(HasSubstr("lost its time"), HasSubstr("%timestamp")));
}

TEST_F(Export, ReadsEachKindOfPcd) {
  const auto pcd = [](const std::string& points, const std::string& data) {
    return "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH " + points + "\nHEIGHT 1\nPOINTS " +
           points + "\nDATA " + data;
  };
  const std::string by_point = le(1.F) + le(2.F) + le(3.F) + le(4.F) + le(5.F) + le(6.F);
  const std::string by_field = le(1.F) + le(4.F) + le(2.F) + le(5.F) + le(3.F) + le(6.F);
  put("out/points_1000000000.pcd", pcd("2", "ascii\n1 2 3\n4 5 6\n"));
  put("out/points_2000000000.pcd", pcd("2", "binary\n" + by_point));
  put("out/points_3000000000.pcd",
      pcd("2", "binary_compressed\n" + le(25) + le(24) + "\x17" + by_field));  // one LZF literal
  put("out/points_4000000000.pcd", pcd("2", "binary\n" + by_point.substr(0, 20)));
  put("out/points_5000000000.pcd", pcd("2000000000", "binary\n"));
  MessageStream stream = Recording(folder / "out").read({"/points"});
  for (int file = 0; file < 3; ++file) {
    const Message message = stream.next().value();
    const auto data = message.decode()["data"].bytes();
    EXPECT_EQ(std::string(data.begin(), data.end()), by_point);
    EXPECT_EQ(message.decode()["fields[2].offset"].number(), 8);
  }
  EXPECT_THAT(error_of([&] { stream.next(); }), HasSubstr("larger than the limit"));
  EXPECT_THAT(stream.warnings(), ElementsAre(HasSubstr("points_4000000000.pcd: is damaged")));
}

}  // namespace
}  // namespace terrain::recording::fixture
