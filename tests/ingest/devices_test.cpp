#include <cmath>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgcodecs.hpp>

#include "drive.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/pose_history.hpp"

// Sensors as real drivers send them.

namespace terrain::ingest {
namespace {

using Eigen::AngleAxisd;
using Eigen::Vector3d;
using testing::Not;

constexpr const char* kImageType = "sensor_msgs/msg/Image";
constexpr const char* kCloudType = "sensor_msgs/msg/PointCloud2";

Edit sends_image(const cv::Mat& pixels, const std::string& encoding) {
  return [=](MessageBuilder& message, double) {
    message.set("width", pixels.cols).set("height", pixels.rows).set("step", pixels.step[0]);
    message.set_text("encoding", encoding).set_bytes("data", {pixels.datastart, pixels.dataend});
    return true;
  };
}

cv::Mat noise_image(int type, double low, double high) {
  cv::Mat pixels(48, 64, type);
  cv::RNG(1).fill(pixels, cv::RNG::UNIFORM, low, high);
  return pixels;
}

Pose pitched(const Vector3d& position, double pitch) {
  return features::make_pose(position, Eigen::Quaterniond(AngleAxisd(pitch, Vector3d::UnitY())));
}

/// The greatest error of the filled cells, where the ground is level at 0.2 m. Each frame must have some.
double ground_error(const data::Run& run, int first_frame = 0) {
  const auto heights = run.features.at("elevation").bottomRows(run.size() - first_frame).array();
  EXPECT_GT((heights != 0).rowwise().count().minCoeff(), 0);
  return (heights != 0).select((heights - 0.2F).abs(), 0).maxCoeff();
}

/// Two points of that ground, from a sensor that is at `mount` at each stamp.
Edit sends_ground(const std::function<Pose(double)>& mount) {
  return [=](MessageBuilder& message, double t) {
    std::vector<float> values;
    for (const double ahead : {1.6, 4.1}) {
      const Pose seen = features::compose(features::inverse(mount(t)), {{ahead, 0.1, 0.2}});
      values.insert(values.end(), seen.position.begin(), seen.position.end());
    }
    for (int axis = 0; axis < 3; ++axis) {
      const std::string field = "fields[" + std::to_string(axis) + "].";
      message.set_text(field + "name", std::string(1, 'x' + axis)).set(field + "offset", 4 * axis);
      message.set(field + "datatype", 7);
    }
    message.set("width", 2).set("height", 1).set("point_step", 12);
    message.set_bytes("data", features::cloud_of_floats(values).data);
    return true;
  };
}

Clock later_by(double seconds) {
  return [=](double t) { return wall_time(t + seconds); };
}

TEST(Devices, ACloudIsPlacedAtItsStampWhetherItComesLateOrBeforeItsTransform) {
  const auto nodding = [](double t) { return pitched({0, 0, 1}, 0.3 * std::sin(1.5 * t)); };
  for (const double latency : {0.0, 0.3}) {
    Drive drive;
    drive.commands().odometry();
    for (int step = 0; step < 260; ++step)
      drive.link("base_link", "head", nodding(step / 23.0 - 1), "/tf", step / 23.0 - 1);
    drive.add(kCloudType, {"/points", 7, sends_ground(nodding), wall_time, later_by(latency)}, "head");
    EXPECT_LT(ground_error(drive.ingest().run, 15), 0.012) << latency;  // the newest transform is off by 0.08 and 0.5 m
  }
}

TEST(Devices, AFrameFollowsItsParentThereAndBackButNotASecondOneBesideIt) {
  const Pose dock{{0, 0, 0.4}};
  const Pose hand = pitched({0.5, 0, 1.1}, 0.4);
  const auto held = [](double t) { return t >= 3 && t < 6.5; };
  Drive drive;
  drive.commands().odometry().link("base_link", "dock", dock).link("base_link", "hand", hand);
  for (int step = 0; step <= 100; ++step)
    drive.link(held(step / 10.0) ? "hand" : "dock", "lidar", {}, "/tf", step / 10.0);
  drive.add(kCloudType,
            {"/points", 4, sends_ground([&](double t) { return held(t) ? hand : dock; }), wall_time, later_by(0.4)},
            "lidar");
  EXPECT_LT(ground_error(drive.ingest().run, 15), 1e-5);

  Drive slam;
  slam.commands().odometry().link("map", "base_link", {{0, 0, 0.7}});
  for (int step = 0; step <= 100; ++step) {
    slam.link("base_link", "lidar", dock, "/tf", step / 10.0).link("map", "lidar", hand, "/tf", step / 10.0 + 0.03);
  }
  slam.add(kCloudType, {"/points", 4, sends_ground([&](double) { return dock; })}, "lidar");
  EXPECT_LT(ground_error(slam.ingest().run), 1e-5);
}

TEST(Devices, AStaticLinkThatChangesDrawsAWarning) {
  Drive drive;
  drive.commands().odometry().add(kCloudType, {"/points", 4, sends_ground([](double) { return Pose(); })}, "lidar");
  drive.link("base_link", "lidar", {}).link("base_link", "lidar", {{0, 0, 0.1}}, "/tf_static", 5);
  EXPECT_THAT(drive.ingest().summary.warnings, Contains(HasSubstr("another place during the recording")));
}

TEST(PoseHistory, CarriesOnNoJumpAndForgetsTheDistantPast) {
  streams::PoseHistory history;
  for (int step = 0; step <= 300; ++step) history.add(wall_time(step / 10.0), {{step == 300 ? 1.0 : 0.0, 0, 0}});
  EXPECT_EQ(history.at(wall_time(30.05)).value().position[0], 1);
  EXPECT_NEAR(history.at(wall_time(29.925)).value().position[0], 0.25, 1e-9);
  EXPECT_FALSE(history.last_stamp_until(wall_time(19.9)));
  EXPECT_FALSE(history.at(1000));
}

TEST(Devices, DepthFollowsItsWindowLensAndMount) {
  const Pose body = pitched({0.2, 0, 1}, 0.5);
  const Pose optical = features::compose(body, {{}, {-0.5, 0.5, -0.5, 0.5}});
  const std::vector<double> k = {100, 0, 81, 0, 95, 58, 0, 0, 1};
  const std::vector<double> d = {-0.2, 0.04, 0.003, -0.002, 0.01};
  // A window of 120 × 80 pixels at (30, 40), binned by 2, with each ray from OpenCV.
  const auto depth_of = [&](const cv::Matx33d& camera, const std::vector<double>& lens) {
    cv::Mat_<float> depth(40, 60);
    for (auto pixel = depth.begin(); pixel != depth.end(); ++pixel) {
      std::vector<cv::Point2d> ray = {{30.5 + 2 * pixel.pos().x, 40.5 + 2 * pixel.pos().y}};
      cv::undistortPoints(ray, ray, camera, lens, cv::noArray(), cv::noArray(), {cv::TermCriteria::COUNT, 50, 0});
      *pixel = -0.8 / (features::rotation_of(optical) * Vector3d(ray[0].x, ray[0].y, 1)).z();
    }
    return sends_image(depth, "32FC1");
  };
  const Edit info = [&](MessageBuilder& message, double) {
    message.set("width", 160).set("height", 120).set_numbers("roi", {30, 40, 80, 120, 0});
    message.set_numbers("k", k).set_numbers("d", d).set_numbers("p", {80, 0, 77, 0, 0, 80, 64, 0, 0, 0, 1, 0});
    return true;
  };
  Drive drive;
  drive.commands().odometry().link("base_link", "lens", optical).link("base_link", "housing", body);
  drive.add("sensor_msgs/msg/CameraInfo", {"/stereo/camera_info", 1, info});
  drive.add(kImageType, {"/stereo/image_raw", 2, depth_of(cv::Matx33d(k.data()), d)}, "housing");
  drive.add(kImageType, {"/stereo/image_rect", 2, depth_of({80, 0, 77, 0, 80, 64, 0, 0, 1}, {})}, "lens");
  for (const Settings& settings :
       {Settings{}, Settings{{"depth", "/stereo/image_raw"}}, Settings{{"depth.mount", "[0.2, 0, 1, 0, 0.5, 0]"}},
        Settings{{"depth.mount", "[0.2, 0, 1, -2.0707963, 0, -1.5707963]"}}}) {
    EXPECT_LT(ground_error(drive.ingest(settings).run), 1e-4);
  }
  EXPECT_GT(ground_error(drive.ingest({{"depth.rectified", "false"}}).run), 0.05);
}

TEST(Devices, AMosaicIsDemosaicedUnlessTheFormatSaysThatItWas) {
  const cv::Mat mosaic = noise_image(CV_16UC1, 0, 65536);
  std::vector<std::uint8_t> png;
  cv::imencode(".png", mosaic, png);
  const auto stored = [&](const std::string& format) -> Edit {
    return [&png, format](MessageBuilder& message, double) {
      message.set_text("format", format).set_bytes("data", png);
      return true;
    };
  };
  Drive drive;
  drive.commands().odometry().add(kImageType, {"/bayer", 2, sends_image(mosaic, "bayer_grbg16")});
  drive.add(kImageType, {"/gray", 2, sends_image(mosaic, "16UC1")});
  drive.add("sensor_msgs/msg/CompressedImage", {"/kept", 2, stored("bayer_grbg16; png compressed ")});
  drive.add("sensor_msgs/msg/CompressedImage", {"/turned", 2, stored("bayer_grbg16; png compressed mono16")});
  const auto lbp = [&](const char* topic) { return drive.ingest({{"camera", topic}}).run.features.at("lbp"); };
  EXPECT_EQ(lbp("/kept"), lbp("/bayer"));
  EXPECT_EQ(lbp("/turned"), lbp("/gray"));
  EXPECT_NE(lbp("/kept"), lbp("/turned"));
}

TEST(Devices, OfOneDevicesManyTopicsTheMainOnesAreChosen) {
  const Edit picture = sends_image(noise_image(CV_8UC1, 0, 256), "mono8");
  const Edit ground = sends_ground([](double) { return Pose(); });
  Drive zed;
  zed.commands().odometry().link("base_link", "zed_left_camera_frame", {});
  for (const char* name : {"left/image_rect_color", "right/image_rect_color", "rgb/image_rect_color",
                           "rgb/image_rect_gray", "rgb_raw/image_raw_color", "stereo/image_rect_color"}) {
    zed.add(kImageType, {std::string("/zed/zed_node/") + name, 2, picture});
  }
  zed.add(kImageType,
          {"/zed/zed_node/confidence/confidence_map", 2, sends_image(noise_image(CV_32FC1, 0, 9), "32FC1")});
  zed.add(kCloudType, {"/zed/zed_node/point_cloud/cloud_registered", 2, ground}, "zed_left_camera_frame");
  zed.add(kCloudType, {"/cloud_registered", 2, ground}, "camera_init");
  const Ingested result = zed.ingest();
  EXPECT_EQ(result.stream("camera").topic, "/zed/zed_node/rgb/image_rect_color");
  EXPECT_EQ(result.stream("cloud").topic, "/zed/zed_node/point_cloud/cloud_registered");

  Drive two;
  two.commands()
      .odometry()
      .add(kImageType, {"/front/image", 2, picture})
      .add(kImageType, {"/rear/rgb/image", 2, picture});
  EXPECT_THAT(two.fault(), HasSubstr("several topics"));
}

Edit without_half(const std::string& field, bool marked) {
  return [=](MessageBuilder& message, double) {
    message.set_numbers(field, {marked ? 77.0 : 0.0, 0, 0}).set(field + "_covariance[0]", marked ? -1 : 0);
    return true;
  };
}

TEST(Devices, TheHalvesOfAnImuAreJoinedAndAMissingOneIsNoMeasurement) {
  const data::Run whole = Drive().commands().odometry().imu().ingest().run;
  for (const bool marked : {true, false}) {
    Drive halves;
    halves.commands().odometry().imu({"/camera/accel/sample", 30, without_half("angular_velocity", marked)});
    halves.imu({"/camera/gyro/sample", 30, without_half("linear_acceleration", marked), wall_time, later_by(0.001)});
    EXPECT_EQ(halves.ingest().run.features.at("imu").row(99), whole.features.at("imu").row(99));

    const Ingested gyro =
        Drive().commands().odometry().imu({"/imu", 30, without_half("linear_acceleration", marked)}).ingest();
    EXPECT_EQ(gyro.run.acceleration.rows(), 0);
    EXPECT_EQ(gyro.run.features.at("imu")(99, 2), whole.features.at("imu")(99, 2));
    EXPECT_EQ(gyro.run.features.at("imu")(99, 3), 0);
    EXPECT_THAT(gyro.summary.notes, Contains(HasSubstr("measures no acceleration")));
  }
}

TEST(Devices, ASecondPublisherOfJointsWithoutVelocitiesIsPassedOver) {
  const Edit by_turns = [](MessageBuilder& message, double t) {
    message.set_text("name[0]", "left_wheel").set_numbers("position", {0});
    if (std::lround(20 * t) % 2 == 0) message.set_numbers("velocity", {3});
    return true;
  };
  const Ingested result =
      Drive().commands().odometry().add("sensor_msgs/msg/JointState", {"/joint_states", 20, by_turns}).ingest();
  EXPECT_TRUE((result.run.features.at("wheels").array() == 3).all());
}

TEST(Devices, EachRobotOfOneRecordingKeepsToItsOwnSensorsAndFrames) {
  const std::map<std::string, Pose> mounts = {{"ada", pitched({0, 0, 0.5}, 0.1)}, {"bob", pitched({0, 0, 0.9}, 0.3)}};
  for (const bool shared_tf : {false, true}) {
    Drive drive;
    for (const auto& entry : mounts) {
      const std::string space = "/fleet/" + entry.first;
      const std::string prefix = shared_tf ? entry.first + "/" : "";
      drive.commands({space + "/cmd_vel", 30}).odometry({space + "/slam", 30});
      drive.link(prefix + "base_link", prefix + "lidar", entry.second, (shared_tf ? "" : space) + "/tf_static");
      drive.add(kCloudType, {space + "/points", 2, sends_ground([&](double) { return entry.second; })},
                prefix + "lidar");
    }
    drive.imu({"/fleet/bob/imu", 30});
    for (const std::string name : {"ada", "bob"}) {
      const Ingested result =
          drive.ingest({{"expected", "/fleet/" + name + "/cmd_vel"}, {"actual", "/fleet/" + name + "/slam"}});
      EXPECT_LT(ground_error(result.run), 1e-5);
      EXPECT_EQ(result.run.features.contains("imu"), name == "bob");
    }
  }
  // A drive controller's namespace is no robot.
  Drive one;
  one.commands({"/base/cmd_vel", 30}).odometry({"/base/slam", 30}).odometry({"/t265/slam", 30}).imu({"/t265/imu", 30});
  EXPECT_THAT(one.ingest({{"actual", "/base/slam"}}).summary.notes, Not(Contains(HasSubstr("another robot"))));
}

}  // namespace
}  // namespace terrain::ingest
