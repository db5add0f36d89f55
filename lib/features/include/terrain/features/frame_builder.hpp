#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "terrain/control/controller.hpp"
#include "terrain/features/sensors.hpp"
#include "terrain/features/settings.hpp"

namespace terrain::features {

/// Holds the newest features of each modality, and fills the frame that control::Controller::step() takes.
///
/// Data for a modality that the frame does not hold is ignored at no cost, as is data older than what is held.
/// Malformed data throws std::invalid_argument and changes nothing. Use one builder from one thread at a time.
class FrameBuilder {
 public:
  /// A frame of all the modalities, sorted by name.
  explicit FrameBuilder(const FeatureSettings& settings);
  /// The frame of a controller, with the settings that its model was trained on: pass Controller::inputs().
  FrameBuilder(const control::Model& model, const std::vector<control::InputBlock>& inputs);
  ~FrameBuilder();
  FrameBuilder(FrameBuilder&& other) noexcept;
  FrameBuilder& operator=(FrameBuilder&& other) noexcept;

  const std::vector<control::InputBlock>& inputs() const;
  /// Whether the frame holds a modality, and so whether its sensor is needed.
  bool uses(std::string_view modality) const;

  /// Features older than this become NaN. The default is kDefaultMaxAge.
  void set_max_age(std::string_view modality, double seconds);
  static constexpr double kDefaultMaxAge = 0.5;

  void add_image(Nanoseconds time, const ImageView& image);  ///< `hog` and `lbp`
  void add_cloud(Nanoseconds time, const CloudView& cloud, const Pose& mount);
  /// `elevation` from a depth image; `mount` is the pose of the optical frame (z forward, x right, y down).
  void add_depth(Nanoseconds time, const ImageView& depth, const Intrinsics& intrinsics, const Pose& mount);
  void add_scan(Nanoseconds time, const ScanView& scan, const Pose& mount);
  void add_imu(Nanoseconds time, const ImuSample& sample);
  /// A modality of FeatureSettings::values, in the order of its names.
  void add_values(std::string_view modality, Nanoseconds time, std::span<const double> values);

  /// The frame at `now`, with NaN for what is missing or stale. Allocates nothing; valid until the next call.
  /// Call it once a frame. Data stamped far ahead of `now` is dropped, and held data goes on ageing if the clock steps
  /// back or stands still.
  std::span<const float> frame(Nanoseconds now);

  /// Forgets all data, as at the start of a run.
  void reset();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrain::features
