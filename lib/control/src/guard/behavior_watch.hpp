#pragma once

namespace terrain::control {

/// Notices that the measurement of one behavior does not answer its commands, in either of two ways:
/// - still: it shows next to none of the usual motion, as on a robot that is held or a localiser that has lost it;
/// - deaf: it shows motion, but that does not follow the command, as where a localiser coasts or has the wrong sign.
///
/// All motions are shares of the largest command in training, so that no limit of the user's changes what is noise.
class BehaviorWatch {
 public:
  struct Sample {
    double expected = 0;  ///< the reference as it came, and as the governor left it
    double asked = 0;
    double effort = 0;  ///< gain · command
    double motion = 0;  ///< as measured
  };

  /// `full_effort` is that of the largest command that may be sent, and `dead_band` the most that may rightly give no
  /// motion.
  BehaviorWatch(bool travels, double full_effort, double dead_band, double period)
      : travels_(travels), full_effort_(full_effort), dead_band_(dead_band), period_(period) {}

  /// `delay` is the seconds from a command to its measured answer.
  void push(const Sample& sample, double delay);
  void try_again() { deaf_ = false; }
  void reset() { *this = {travels_, full_effort_, dead_band_, period_}; }

  /// Whether an answer is overdue.
  bool overdue() const { return overdue_; }
  /// Whether it has been for so long that feedback must stop.
  bool silent() const { return still_ || deaf_; }
  /// Whether it has been still for so long that the pose cannot be steered by. That holds until it moves.
  bool lost() const { return lost_; }
  bool moving() const;

 private:
  double stillness_rate();
  void watch_stillness(double delay);
  void watch_deafness(bool repeats, double delay);

  bool travels_;
  double full_effort_;
  double dead_band_;
  double period_;

  // Each is x ← x + α · (the sample − x), over a quarter of a second and over one.
  Sample quick_;
  Sample slow_;
  double last_motion_ = 0;

  double pull_ = 0;       ///< the effort that is known to give no motion
  double still_for_ = 0;  ///< s: a CUSUM, still_for ← max(0, still_for + period · stillness_rate())
  double lost_for_ = 0;
  Sample anchor_;  ///< from which changes of effort and motion are taken
  double deaf_for_ = 0;
  bool overdue_ = false;
  bool still_ = false;
  bool lost_ = false;
  bool deaf_ = false;
};

}  // namespace terrain::control
