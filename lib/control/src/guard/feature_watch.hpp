#pragma once

#include <span>
#include <vector>

#include "terrain/control/cadence.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {

/// Stands between the sensors and the model: it bridges short gaps, and tells how far the features can be believed.
/// Only modalities with a weight count.
class FeatureWatch {
 public:
  /// `memory` is the greatest age of features, in frames.
  FeatureWatch(const Model& model, const std::vector<InputBlock>& inputs, Eigen::Index memory, bool trusting);

  /// `moving` tells whether the robot is, so that an image has to change.
  void push(std::span<const float> frame, bool moving);
  void reset();

  /// The frame to use: the last good values stand in for bad ones, and far ones are drawn in.
  std::span<const float> frame() const { return frame_; }
  /// Why there is no frame to use, or kNone.
  Reason fault() const { return fault_; }
  /// The greatest distance from the training data, in units of its modality's usual one.
  double novelty() const { return novelty_; }
  /// The modality at fault, or else the most novel.
  std::string_view modality() const { return modality_; }

  /// The novelty from which features are far outside the training data.
  static constexpr double kFar = 3;

 private:
  struct Block {
    InputBlock input;
    Eigen::VectorXd mean;
    Eigen::VectorXd scale;
    double usual = 0;
    Eigen::Index least_filled = 0;  ///< fewer values that are not zero make a frame blank
    double novelty = 0;
    Eigen::Index age = 0;  ///< frames since the values last changed
    bool seen = false;
    bool is_image = false;
    double repeated_for = 0;  ///< s of motion since the values last changed
    Cadence changes = {};
  };

  Reason take(Block& block, const float* values, bool moving);

  std::vector<Block> blocks_;
  std::vector<float> frame_;
  std::vector<float> last_;  ///< the last good values as they came
  Eigen::Index memory_;
  Eigen::Index longest_repeat_;
  bool trusting_;
  double period_;
  Reason fault_ = Reason::kMissingFeatures;
  double novelty_ = 0;
  std::string_view modality_;
};

}  // namespace terrain::control
