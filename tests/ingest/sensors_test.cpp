#include <cmath>
#include <cstring>
#include <opencv2/imgcodecs.hpp>

#include "drive.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/features/frame_builder.hpp"

namespace terrain::ingest {
namespace {

using Bytes = std::vector<std::uint8_t>;
using testing::ElementsAre;
using testing::Key;

constexpr Pose kLidarMount{{0.2, 0, 0.5}, {0, 0, 1, 0}};
constexpr Pose kDepthMount{{0, 0, 0.5}, {-0.5, 0.5, -0.5, 0.5}};

Settings small_features() {
  return {{"features", R"({"hog": {"width": 16, "height": 8, "cell": 4}, "lbp": {"width": 32, "height": 12},
                          "elevation": {"x_min": 1, "x_max": 3, "y_min": -0.25, "y_max": 0.25}})"}};
}

/// 32 × 24 pixels of blue, green and red, different at each time.
cv::Mat picture_at(double t) {
  cv::Mat picture(24, 32, CV_8UC3);
  cv::RNG(wall_time(t)).fill(picture, cv::RNG::UNIFORM, 0, 256);
  return picture;
}

std::span<const std::uint8_t> bytes_of(const cv::Mat& picture) {
  return {picture.datastart, picture.dataend};
}

Bytes encoded(const cv::Mat& picture, const std::string& extension) {
  Bytes bytes;
  cv::imencode(extension, picture, bytes);
  return bytes;
}

bool set_image(MessageBuilder& message, const cv::Mat& picture, const std::string& encoding) {
  message.set("width", picture.cols).set("height", picture.rows).set("step", picture.step[0]);
  message.set_text("encoding", encoding).set_bytes("data", bytes_of(picture));
  return true;
}

bool raw_picture(MessageBuilder& message, double t) {
  return set_image(message, picture_at(t), "bgr8");
}

Edit compressed(const std::string& format, const std::function<Bytes(double)>& bytes) {
  return [=](MessageBuilder& message, double t) {
    message.set_text("format", format).set_bytes("data", bytes(t));
    return true;
  };
}

/// One point that a lidar at kLidarMount sees at (2.1, 0.1, 0.1 + t / 100), as intensity, z, y, x.
std::vector<float> point_at(double t) {
  return {77, static_cast<float>(t / 100 - 0.4), -0.1, -1.9};
}
constexpr int kPointCell = 4 * 2 + 1;

bool one_point_cloud(MessageBuilder& message, double t) {
  int field = 0;
  for (const char* name : {"intensity", "z", "y", "x"}) {
    const std::string path = "fields[" + std::to_string(field) + "].";
    message.set_text(path + "name", name).set(path + "offset", 4 * field++).set(path + "datatype", 7);
  }
  message.set("width", 1).set("height", 1).set("point_step", 16).set("row_step", 16);
  message.set_bytes("data", features::cloud_of_floats(point_at(t)).data);
  return true;
}

TEST(Sensors, FeaturesEqualThoseOfAFrameBuilderOnAnyNumberOfThreads) {
  Drive drive;
  drive.commands().odometry().imu().add("sensor_msgs/msg/Image", {"/camera/image_raw", 10, raw_picture});
  drive.add("sensor_msgs/msg/PointCloud2", {"/points", 10, one_point_cloud}, "lidar")
      .link("base_link", "lidar", kLidarMount);
  for (const int threads : {1, 3}) {
    set_thread_count(threads);
    const data::Run run = drive.ingest(small_features()).run;
    features::FrameBuilder builder(features::settings_from_text(run.feature_settings));
    for (int frame = 0; frame < run.size(); ++frame) {
      const double t = frame / 30.0;
      builder.add_imu(wall_time(t), {{0, 0, driven(t)[1]}, {0.01 * t, 0, 9.8}});
      if (frame % 3 == 0) {
        builder.add_image(wall_time(t), {bytes_of(picture_at(t)), 32, 24, "bgr8"});
        const std::vector<float> point = point_at(t);
        builder.add_cloud(wall_time(t), features::cloud_of_floats(std::array{point[3], point[2], point[1]}),
                          kLidarMount);
      }
      const std::span<const float> values = builder.frame(wall_time(t));
      for (const control::InputBlock& input : builder.inputs()) {
        const float* ingested = &run.features.at(input.name)(frame, 0);
        ASSERT_TRUE(std::equal(ingested, ingested + input.width, &values[input.offset])) << input.name << " " << frame;
      }
    }
    EXPECT_THAT(run.features, ElementsAre(Key("elevation"), Key("hog"), Key("imu"), Key("lbp")));
  }
  set_thread_count(0);
}

TEST(Sensors, TheCodecIsToldFromTheBytesAndCutImagesAreSkipped) {
  const auto png = [](double t) {
    Bytes bytes = encoded(picture_at(t), ".png");
    if (t == 5) bytes.resize(bytes.size() / 2);
    return bytes;
  };
  const auto jpeg = [](double t) {
    Bytes bytes = encoded(picture_at(t), ".jpg");
    if (t == 7) bytes.resize(bytes.size() - 100);
    if (t == 6) {  // claims 65,000 × 65,000 pixels
      const Bytes frame_marker = {0xFF, 0xC0};
      std::fill_n(std::search(bytes.begin(), bytes.end(), frame_marker.begin(), frame_marker.end()) + 5, 4, 0xFE);
    }
    return bytes;
  };
  Drive drive;
  drive.commands().odometry().add("sensor_msgs/msg/Image", {"/raw", 5, raw_picture});
  drive.add("sensor_msgs/msg/CompressedImage", {"/png", 5, compressed("jpeg", png)});
  drive.add("sensor_msgs/msg/CompressedImage", {"/jpeg", 5, compressed("bgr8; png compressed bgr8", jpeg)});
  const auto from = [&](const char* topic) {
    Settings settings = small_features();
    settings["camera"] = topic;
    return drive.ingest(settings);
  };
  const Ingested raw = from("/raw");
  const Ingested lossless = from("/png");
  const Ingested lossy = from("/jpeg");
  EXPECT_EQ(raw.run.features.at("hog").row(30), lossless.run.features.at("hog").row(30));
  EXPECT_LT((raw.run.features.at("hog").row(30) - lossy.run.features.at("hog").row(30)).norm(), 0.3);
  EXPECT_THAT(lossless.summary.warnings, Contains(HasSubstr("1 unreadable messages of /png")));
  EXPECT_EQ(lossy.stream("camera").unreadable, 2);
  EXPECT_THAT(lossy.summary.warnings, Contains(HasSubstr("past the limit")));
}

TEST(Sensors, CloudsGoThroughLateStaticLinksAndMovingOnes) {
  Drive fixed;
  fixed.commands().odometry().add("sensor_msgs/msg/PointCloud2", {"/points", 5, one_point_cloud}, "/os_lidar");
  fixed.link("/base_link", "os_sensor", {kLidarMount.position}, "/a200/tf_static", 9);
  fixed.link("os_sensor", "/os_lidar", {{}, kLidarMount.orientation}, "/a200/tf_static", 10);
  EXPECT_NEAR(fixed.ingest(small_features()).run.features.at("elevation")(0, kPointCell), 0.1, 1e-6);

  Drive rising;
  rising.commands().odometry();
  for (int t = 0; t <= 10; ++t) rising.link("base_link", "mast", {{0.2, 0, 0.5 + 0.05 * t}, {0, 0, 1, 0}}, "/tf", t);
  rising.add("sensor_msgs/msg/PointCloud2", {"/points", 5, one_point_cloud}, "mast");
  EXPECT_NEAR(rising.ingest(small_features()).run.features.at("elevation")(120, kPointCell), 0.14 + 0.2, 1e-6);
}

TEST(Sensors, ACloudWithoutTfIsReportedAndTakesAMount) {
  Drive drive;
  drive.commands().odometry().add("sensor_msgs/msg/PointCloud2", {"/points", 5, one_point_cloud}, "lidar");
  Settings settings = small_features();
  EXPECT_THAT(drive.ingest(settings).summary.warnings, Contains(HasSubstr("TF does not link \"lidar\"")));
  settings["cloud.mount"] = "[0.2, 0, 0.5, 0, 0, 3.14159265]";
  EXPECT_NEAR(drive.ingest(settings).run.features.at("elevation")(0, kPointCell), 0.1, 1e-6);
}

/// The prefix of compressedDepth, and then `data`.
Bytes with_depth_prefix(float a, float b, const Bytes& data) {
  Bytes bytes(12);
  std::memcpy(&bytes[4], &a, 4);
  std::memcpy(&bytes[8], &b, 4);
  bytes.insert(bytes.end(), data.begin(), data.end());
  return bytes;
}

TEST(Sensors, DepthInEveryFormGivesTheSameElevation) {
  // Of 2 × 2 pixels only the third is known: 2.1 m ahead, 0.105 m to the left and 0.21 m down.
  const auto depth = [](auto value) { return cv::Mat(cv::Mat_<decltype(value)>({2, 2}, {0, 0, value, 0})); };
  const auto always = [](const Bytes& bytes) { return [=](double) { return bytes; }; };
  // RVL: 2 zeros, 1 value, 4200 (the zigzag of 2100; octal 10150 from its low end), 1 zero, 0 values.
  const Bytes rvl = {2, 0, 0, 0, 2, 0, 0, 0, 0x11, 0x98, 0x8D, 0x21, 0, 0, 0, 0};
  const Bytes png = encoded(depth(std::uint16_t{2100}), ".png");
  const std::map<std::string, Edit> packed = {
      {"png", compressed("16UC1; compressedDepth png", always(with_depth_prefix(0, 0, png)))},
      {"rvl", compressed("16UC1; compressedDepth rvl", always(with_depth_prefix(0, 0, rvl)))},
      {"inverse", compressed("32FC1; compressedDepth", always(with_depth_prefix(2.1 * 3100, -1000, png)))},
      {"jpeg", compressed("16UC1; jpeg compressed", always(encoded(picture_at(0), ".jpg")))}};
  const Edit calibration = [](MessageBuilder& message, double) {
    message.set("width", 2).set("height", 2).set_numbers("k", {10, 0, 0.5, 0, 5, 0.5, 0, 0, 1});
    return true;
  };
  Drive drive;
  drive.commands().odometry().link("base_link", "optical", kDepthMount);
  drive.add("sensor_msgs/msg/CameraInfo", {"/depth/camera_info", 1, calibration});
  drive.add("sensor_msgs/msg/Image",
            {"/depth/raw", 2, [&](MessageBuilder& image, double) { return set_image(image, depth(2.1F), "32FC1"); }},
            "optical");
  for (const auto& [name, edit] : packed) {
    drive.add("sensor_msgs/msg/CompressedImage", {"/depth/raw/" + name, 2, edit}, "optical");
  }
  Settings settings = small_features();
  for (const char* topic : {"auto", "/depth/raw/png", "/depth/raw/rvl", "/depth/raw/inverse"}) {
    settings["depth"] = topic;
    const data::Run run = drive.ingest(settings).run;
    EXPECT_THAT(run.features, ElementsAre(Key("elevation")));
    EXPECT_NEAR(run.features.at("elevation")(0, kPointCell), 0.29, 1e-6) << topic;
  }
  EXPECT_THAT(drive.fault({{"depth", "/depth/raw/jpeg"}}), HasSubstr("JPEG is cut to 8 bits"));
}

TEST(Sensors, AnImuIsTurnedAndScaledWhateverItsQuaternion) {
  const Edit upside_down_in_g = [](MessageBuilder& message, double t) {
    message.set_text("header.frame_id", "livox").set_numbers("orientation", {0, 0, 0, 0});
    message.set("angular_velocity.z", -driven(t)[1]).set_numbers("linear_acceleration", {0, 0, -1});
    return true;
  };
  Drive drive;
  drive.commands().odometry().imu({"/imu", 30, upside_down_in_g}).link("base_link", "livox", {{}, {1, 0, 0, 0}});
  const Ingested result = drive.ingest();
  EXPECT_DOUBLE_EQ(result.run.acceleration(30, 2), 9.80665);
  EXPECT_FLOAT_EQ(result.run.features.at("imu")(30, 2), driven(1)[1]);
  EXPECT_THAT(drive.ingest({{"imu.mount", "[0, 0, 0, 0, 0, 0]"}}).summary.warnings,
              testing::IsSupersetOf({HasSubstr("not gravity along +z"), HasSubstr("one has a reversed sign")}));
}

TEST(Sensors, JointsAreMatchedByNameAndUnmeasuredValuesLeftOut) {
  const Edit joints = [](MessageBuilder& message, double t) {
    std::vector<std::string> names = {"right_wheel_joint", "elbow", "left_wheel_joint", "caster_wheel"};
    std::vector<double> speeds = {2, 9, 1, 9};
    const long turn = std::lround(10 * t) % 4;
    std::rotate(names.begin(), names.begin() + turn, names.end());
    std::rotate(speeds.begin(), speeds.begin() + turn, speeds.end());
    if (t == 3) names = {"elbow"};
    for (std::size_t index = 0; index < names.size(); ++index) {
      message.set_text("name[" + std::to_string(index) + "]", names[index]);
    }
    if (t != 3) message.set_numbers("velocity", speeds).set_numbers("effort", {NAN, NAN, NAN, NAN});
    return true;
  };
  const Edit battery = [](MessageBuilder& message, double) {
    message.set("voltage", 24).set("current", NAN).set_numbers("cell_voltage", {3, 4});
    return true;
  };
  Drive drive;
  drive.commands().odometry().add("sensor_msgs/msg/JointState", {"/joint_states", 10, joints});
  drive.add("sensor_msgs/msg/BatteryState", {"/battery", 0.5, battery});
  const Ingested result = drive.ingest({{"values.cells", R"({"topic": "battery", "fields": "cell_voltage"})"}});
  EXPECT_EQ(result.summary.modalities, (std::map<std::string, int>{{"battery", 1}, {"cells", 2}, {"wheels", 2}}));
  EXPECT_EQ(result.invalid_frames(), 0);
  EXPECT_TRUE((result.run.features.at("wheels").rowwise() - Eigen::RowVector2f(1, 2)).isZero());
  EXPECT_EQ(result.run.features.at("cells")(7, 1), 4);
  EXPECT_THAT(drive.fault({{"battery", "/battery"}, {"battery.fields", "volts"}}),
              HasSubstr("no numbers at \"volts\""));
}

TEST(Sensors, ThoseThatWouldOnlySpoilTheRunAreLeftOutWithAWarning) {
  const Edit briefly = [](MessageBuilder& message, double t) { return t < 1 && raw_picture(message, t); };
  const Ingested result = Drive()
                              .commands()
                              .odometry()
                              .add("sensor_msgs/msg/Image", {"/image", 10, briefly})
                              .add("sensor_msgs/msg/Imu", {"/imu"})
                              .add("std_msgs/msg/String", {"/ouster/lidar_packets"}, {})
                              .ingest();
  EXPECT_THAT(result.summary.warnings,
              testing::UnorderedElementsAre(HasSubstr("/image covers only 14%"), HasSubstr("only zeros"),
                                            HasSubstr("no PointCloud2")));
  EXPECT_THAT(result.run.features, testing::IsEmpty());
}

}  // namespace
}  // namespace terrain::ingest
