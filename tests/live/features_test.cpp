#include <cmath>
#include <cstring>
#include <thread>

#include "rig.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/random.hpp"
#include "terrain/data/attributes.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/ingest/ingest.hpp"
#include "terrain/recording/bag_writer.hpp"

// A bag played through a pilot must give the features that ingest gives.

namespace terrain::live {
namespace {

template <typename Number>
std::span<const std::uint8_t> bytes_of(const std::vector<Number>& numbers) {
  return {reinterpret_cast<const std::uint8_t*>(numbers.data()), numbers.size() * sizeof(Number)};
}

/// Four seconds of noise from every kind of sensor, at rates that share no beat. The IMU hangs upside down and
/// reports in g, the lidar nods on /tf, the wheels come in two messages, and the camera is out for a second.
class Noise {
 public:
  explicit Noise(const std::filesystem::path& folder) : bag_(folder) {
    link("/tf_static", "imu", {1, 0, 0, 0});
    link("/tf_static", "laser", {0, 0, 0.6, 0.8});
    link("/tf_static", "depth_optical", {-0.6, 0.6, -0.374, 0.374});
    for (int millisecond = 0; millisecond <= 4000; ++millisecond, time_ += 1'000'000) {
      const auto every = [&](int period) { return millisecond % period == 0; };
      if (every(20)) write_motion(millisecond / 1e3);
      if (every(7)) write_imu();
      if (every(45)) write_wheels(every(90) ? "left_wheel" : "right_wheel");
      if (every(71) && (millisecond < 2000 || millisecond > 3000)) write_image();
      if (every(110)) write_ranges();
      if (every(700))
        write("/battery", "base_link",
              MessageBuilder("sensor_msgs/msg/BatteryState").set("voltage", 24 + random_.normal()).set("current", NAN));
    }
    bag_.close();
  }

 private:
  void write(const std::string& topic, const std::string& frame, MessageBuilder& message) {
    bag_.write(topic, time_, message.set_header(time_, frame));
  }

  void link(const std::string& topic, const std::string& child, const std::vector<double>& rotation) {
    MessageBuilder message("tf2_msgs/msg/TFMessage");
    message.set_text("transforms[0].header.frame_id", "base_link").set_time("transforms[0].header.stamp", time_);
    message.set_text("transforms[0].child_frame_id", child).set_numbers("transforms[0].transform.rotation", rotation);
    bag_.write(topic, time_, message.set_numbers("transforms[0].transform.translation", {0.2, 0.1, 0.6}));
  }

  std::vector<double> draw(std::size_t count, double low, double high) {
    std::vector<double> values(count);
    for (double& value : values) value = low + (high - low) * random_.uniform();
    return values;
  }

  void write_motion(double t) {
    link("/tf", "lidar", {0, std::sin(0.02 * t), 0, std::cos(0.02 * t)});
    bag_.write("/cmd_vel", time_, MessageBuilder("geometry_msgs/msg/Twist").set("linear.x", 0.3 * t));
    write("/odom", "odom",
          MessageBuilder("nav_msgs/msg/Odometry")
              .set("pose.pose.position.x", 0.1 * t * t)
              .set("pose.pose.orientation.w", 1));
  }

  void write_imu() {
    write("/imu", "imu",
          MessageBuilder("sensor_msgs/msg/Imu")
              .set_numbers("angular_velocity", draw(3, -0.1, 0.1))
              .set_numbers("linear_acceleration", {0.1 * random_.normal(), 0, -1 + 0.1 * random_.normal()}));
  }

  void write_wheels(const std::string& joint) {
    write("/joint_states", "",
          MessageBuilder("sensor_msgs/msg/JointState")
              .set_text("name[0]", joint)
              .set_numbers("velocity", draw(1, 1, 5))
              .set_numbers("effort", draw(1, 1, 5)));
  }

  MessageBuilder& shape(MessageBuilder&& image, const std::string& encoding, int pixel_bytes) {
    return image.set("width", 64).set("height", 48).set_text("encoding", encoding).set("step", 64 * pixel_bytes);
  }

  void write_image() {
    const std::vector<double> values = draw(64 * 48 * 3, 0, 255);
    write("/camera/image_raw", "camera",
          shape(MessageBuilder("sensor_msgs/msg/Image"), "rgb8", 3)
              .set_bytes("data", bytes_of(std::vector<std::uint8_t>(values.begin(), values.end()))));
  }

  void write_ranges() {
    const std::vector<double> points = draw(3 * 2000, -2, 3);
    MessageBuilder cloud("sensor_msgs/msg/PointCloud2");
    for (int axis = 0; axis < 3; ++axis) {
      const std::string field = "fields[" + std::to_string(axis) + "].";
      cloud.set_text(field + "name", std::string(1, "xyz"[axis])).set(field + "offset", 4 * axis);
      cloud.set(field + "datatype", 7).set(field + "count", 1);
    }
    cloud.set("height", 1).set("width", 2000).set("point_step", 12).set("row_step", 24000);
    write("/points", "lidar", cloud.set_bytes("data", bytes_of(std::vector<float>(points.begin(), points.end()))));

    const std::vector<double> depths = draw(64 * 48, 900, 3000);
    write("/depth/camera_info", "depth_optical",
          MessageBuilder("sensor_msgs/msg/CameraInfo")
              .set("width", 64)
              .set("height", 48)
              .set_numbers("k", {50, 0, 32, 0, 50, 24, 0, 0, 1}));
    write("/depth/image_raw", "depth_optical",
          shape(MessageBuilder("sensor_msgs/msg/Image"), "16UC1", 2)
              .set_bytes("data", bytes_of(std::vector<std::uint16_t>(depths.begin(), depths.end()))));
    write("/scan", "laser",
          MessageBuilder("sensor_msgs/msg/LaserScan")
              .set("angle_increment", 0.05)
              .set("range_max", 9)
              .set_numbers("ranges", draw(100, 1, 4)));
  }

  recording::BagWriter bag_;
  Random random_{1};
  Nanoseconds time_ = kStart;
};

/// Ingests the noise, and makes a model that reads every modality of the run.
struct Taught {
  explicit Taught(const std::map<std::string, std::string>& settings) {
    const Noise noise(folder / "bag");
    ingest::IngestOptions options;
    options.recordings = {folder / "bag"};
    options.output = folder / "data.h5";
    options.settings = settings;
    ingest::ingest(options);
    run = data::load_dataset({options.output}).runs.at(0);
    if (run.features.empty()) {  // as in a dataset of an older release
      run.features["wheels"] = run.actual.cast<float>();
      run.feature_settings["wheels"] = R"({"values":["actual.forward_speed","actual.yaw_rate"]})";
    }
    model.feature_settings = run.feature_settings;
    model.robot = run.attributes.at(data::kRobotConfig);
    model.policy.modalities.clear();
    for (const auto& [name, values] : run.features) {
      const Eigen::Index width = values.cols();
      model.policy.modalities.push_back({name, Eigen::VectorXd::Zero(width), Eigen::VectorXd::Ones(width),
                                         control::RowMatrix::Constant(width, 2, 1e-6)});
    }
  }

  ScratchFolder folder;
  data::Run run;
  control::Model model = rig_model();
};

/// Plays the bag through a pilot, and calls `check` after the tick of each frame of the run.
void play(const Taught& taught, Pilot& pilot, const std::function<void(Eigen::Index, Nanoseconds)>& check) {
  std::vector<std::string> topics;
  topics.reserve(pilot.sources().size());
  for (const Source& source : pilot.sources()) topics.push_back(source.topic);
  const recording::Recording bag(taught.folder / "bag");
  std::erase_if(topics, [&](const std::string& topic) { return bag.find_topic(topic) == nullptr; });
  recording::MessageStream stream = bag.read(topics);
  std::optional<recording::Message> message = stream.next();
  for (Eigen::Index row = 0; row < taught.run.size(); ++row) {
    const Nanoseconds time = std::stoll(taught.run.attributes.at("start_time_ns")) + std::llround(row * 1e9 / 30);
    for (; message && message->receive_time() <= time; message = stream.next()) pilot.receive(*message);
    pilot.tick(time);
    check(row, time);
  }
}

/// The greatest difference; a value that only one of the two lacks counts as infinite.
double difference(const Taught& taught, const Pilot& pilot, const control::InputBlock& input, Eigen::Index row) {
  double most = 0;
  for (Eigen::Index column = 0; column < input.width; ++column) {
    const float live = pilot.frame()[input.offset + column];
    const float ingested = taught.run.features.at(input.name)(row, column);
    if (std::isnan(live) != std::isnan(ingested)) return INFINITY;
    if (!std::isnan(live)) most = std::max<double>(most, std::abs(live - ingested));
  }
  return most;
}

void expect_features_of_ingest(const std::map<std::string, std::string>& settings,
                               const std::vector<std::string>& modalities) {
  const Taught taught(settings);
  PilotOptions options = following();
  options.lockstep = true;
  Pilot pilot(taught.model, options);
  std::vector<std::string> names;
  names.reserve(pilot.inputs().size());
  for (const control::InputBlock& input : pilot.inputs()) names.push_back(input.name);
  ASSERT_EQ(names, modalities);
  int valid = 0;
  play(taught, pilot, [&](Eigen::Index row, Nanoseconds) {
    valid += taught.run.is_valid(row) ? 1 : 0;
    for (const control::InputBlock& input : pilot.inputs()) {
      EXPECT_LE(difference(taught, pilot, input, row), 1e-6) << input.name << " in frame " << row;
    }
  });
  EXPECT_GT(valid, 90);
}

TEST(Features, AreThoseOfIngestForCameraLidarImuAndPlainNumbers) {
  expect_features_of_ingest({}, {"battery", "elevation", "hog", "imu", "lbp", "motor", "wheels"});
}

TEST(Features, AreThoseOfIngestForDepthScanAndOtherSettings) {
  expect_features_of_ingest({{"cloud.topic", "none"},
                             {"scan.topic", "/scan"},
                             {"battery.topic", "none"},
                             {"features.hog", "false"},
                             {"features.lbp.columns", "2"},
                             {"features.imu.window", "0.2"},
                             {"imu.mount", "[0, 0, 0, 3.14159, 0, 1]"},
                             {"features.elevation.cell", "0.5"}},
                            {"elevation", "imu", "lbp", "motor", "scan", "wheels"});
}

TEST(Features, OfAnOlderModelMayBeTheMeasuredVelocity) {
  std::map<std::string, std::string> settings;
  for (const std::string role : {"camera", "cloud", "depth", "scan", "imu", "wheels", "motor", "battery"}) {
    settings[role + ".topic"] = "none";
  }
  expect_features_of_ingest(settings, {"wheels"});
}

TEST(Features, FromOtherThreadsAreTheSameOnceTheyAreDone) {
  const Taught taught({});
  Pilot pilot(taught.model, following());
  play(taught, pilot, [&](Eigen::Index row, Nanoseconds time) {
    const auto differs = [&](const control::InputBlock& input) { return difference(taught, pilot, input, row) > 1e-6; };
    for (int tries = 0; row % 40 == 39 && std::ranges::any_of(pilot.inputs(), differs); ++tries) {
      ASSERT_LT(tries, 30000) << "frame " << row;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      pilot.tick(time);
    }
  });
}

}  // namespace
}  // namespace terrain::live
