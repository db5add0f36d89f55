#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "support/testing.hpp"
#include "terrain/base/files.hpp"
#include "terrain/data/dataset.hpp"
#include "terrain/features/sensors.hpp"
#include "terrain/ingest/ingest.hpp"
#include "terrain/recording/bag_writer.hpp"

// A drive that is known in closed form, and recordings of it.

namespace terrain::ingest {

using features::Nanoseconds;
using features::Pose;
using recording::MessageBuilder;
using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

inline constexpr double kDriveSeconds = 10;
inline constexpr double kDriveDelay = 0.2;
inline constexpr double kDriveGain = 0.8;
inline constexpr Nanoseconds kEpoch = 1'700'000'000'000'000'000;

/// Forward speed and yaw rate, `t` seconds into the drive.
std::array<double, 2> commanded(double t);
std::array<double, 2> driven(double t);
Pose driven_pose(double t);

Nanoseconds wall_time(double t);

using Clock = std::function<Nanoseconds(double)>;
/// Changes the message of time `t`, or returns false to leave it out.
using Edit = std::function<bool(MessageBuilder&, double)>;

struct Publisher {
  std::string topic;
  double rate_hz = 10;
  Edit edit{};
  Clock stamp = wall_time;
  Clock receipt = wall_time;
};

void set_pose(MessageBuilder& message, const Pose& pose);
void set_twist(MessageBuilder& message, const std::vector<double>& linear, const std::vector<double>& angular);

struct Ingested {
  RunSummary summary;
  data::Run run;

  const StreamSummary& stream(const std::string& role) const;
  /// The greatest differences from the truth in the valid frames, with the truth taken `lag` seconds earlier.
  double actual_error(double lag = 0) const;
  double expected_error(double lag = 0) const;
  /// Of position (m) and attitude (rad) together.
  double pose_error() const;
  std::size_t invalid_frames() const { return summary.frames - summary.valid_frames; }
};

using Settings = std::map<std::string, std::string>;

class Drive {
 public:
  /// Messages of any type from 0 to kDriveSeconds; `frame` is for the header, if the type has one.
  Drive& add(const std::string& type, const Publisher& publisher,
             const std::optional<std::string>& frame = "base_link");
  /// These fill in the truth before the edit.
  Drive& commands(const Publisher& publisher = {"/cmd_vel", 30}, bool stamped = false);
  Drive& odometry(const Publisher& publisher = {"/slam", 30});
  Drive& imu(const Publisher& publisher = {"/imu", 30});
  Drive& link(const std::string& parent, const std::string& child, const Pose& pose,
              const std::string& topic = "/tf_static", double t = 0);

  /// Closes the recording.
  IngestOptions options(const Settings& settings = {});
  Ingested ingest(const Settings& settings = {}, const std::string& robot = "");
  std::string fault(const Settings& settings = {});

  ScratchFolder folder;

 private:
  Drive& add_truth(const std::string& type, Publisher publisher, const std::optional<std::string>& frame,
                   const std::function<void(MessageBuilder&, double)>& fill);

  recording::BagWriter writer_{folder / "drive"};
  bool closed_ = false;
};

}  // namespace terrain::ingest
