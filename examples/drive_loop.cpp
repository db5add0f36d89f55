// The loop of a robot: sensor data in, a command out, at the model's rate.
// The robot here is a stand-in on level, speckled ground that reaches 80% of the speed it is told.
// Usage: drive_loop MODEL.h5

#include <array>
#include <cstdio>
#include <exception>
#include <random>
#include <string>
#include <terrain/control/controller.hpp>
#include <terrain/data/model_file.hpp>
#include <terrain/features/frame_builder.hpp>
#include <terrain/features/velocity.hpp>
#include <vector>

namespace {

using namespace terrain;

void drive(const control::Model& model) {
  control::Controller controller(model);
  features::FrameBuilder builder(model, controller.inputs());
  features::VelocityEstimator odometry;

  std::vector<std::uint8_t> pixels(640 * 480);
  std::minstd_rand random(1);
  std::vector<float> points;  // x y z, m: the ground ahead, a centimetre rough
  std::uniform_real_distribution<float> share(0, 1);
  for (int point = 0; point < 2000; ++point) {
    points.insert(points.end(), {3 * share(random), 2 * share(random) - 1, -0.13F + 0.01F * share(random)});
  }
  features::Pose pose;

  for (int step = 0; step < 3 * model.rate_hz; ++step) {
    const auto now = static_cast<features::Nanoseconds>(1e9 * step / model.rate_hz);
    // An image that is blank, or that only repeats, would stop the robot.
    for (std::uint8_t& pixel : pixels) pixel = static_cast<std::uint8_t>(random() % 256);

    // On a robot, each of these calls sits in a sensor's callback.
    builder.add_image(now, {.data = pixels, .width = 640, .height = 480, .encoding = "mono8"});
    builder.add_cloud(now, features::cloud_of_floats(points), features::Pose{});
    builder.add_imu(now, {.linear_acceleration = {0, 0, 9.81}});
    builder.add_values("route", now, std::array{0.0, 0.0});
    odometry.add(now, pose);

    // And this in a timer's.
    std::array<double, 2> behavior{};
    control::Measurement measurement;
    if (const auto& velocity = odometry.velocity()) {
      behavior = velocity->behavior();
      measurement = {behavior, features::to_seconds(now - velocity->time)};
    }
    // A planner asks for 0.5 m/s straight ahead. With step() in place of correct(), the model chooses for itself.
    const std::array wanted = {0.5, 0.0};
    const control::Decision& decision = controller.correct(builder.frame(now), measurement, {.expected = wanted});

    pose.position[0] += 0.8 * decision.command[0] / model.rate_hz;
    if (step % 15 == 0) {
      const std::string reason(control::reason_text(decision.reason));
      std::printf("%.1f s: expected %.2f m/s, measured %.2f m/s, command %.2f m/s (%s)\n", features::to_seconds(now),
                  decision.expected[0], behavior[0], decision.command[0], reason.c_str());
    }
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: drive_loop MODEL.h5\n", stderr);
    return 2;
  }
  try {
    drive(terrain::data::load_model(argv[1]));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "drive_loop: %s\n", error.what());
    return 1;
  }
}
