#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>

#include "extraction.hpp"
#include "stamp_clock.hpp"
#include "terrain/streams/motion.hpp"
#include "transform_ages.hpp"
#include "wiring.hpp"

namespace terrain::live {

/// The state of one wire.
struct Channel {
  const Wire& wire;
  StampClock clock;
  std::optional<Nanoseconds> first_receipt{};
  std::optional<Nanoseconds> last_receipt{};
  std::optional<Nanoseconds> time{};  ///< of the newest row
  std::size_t malformed = 0;
  std::size_t skipped = 0;  ///< came faster than their features could be computed
  std::string fault{};      ///< why the last message gave no row; empty if it did
  /// The frames between which TF gives its sensor's mount, or its poses. Empty if TF has no part in its rows.
  std::array<std::string, 2> linked{};

  std::optional<streams::Decoder> decoder{};
  std::unique_ptr<ExtractionThread> thread{};
};

/// Turns messages into timed rows with the decoders of `streams`, each made when its topic's first message comes.
class Receiver {
 public:
  struct Listener {
    /// Told before a role's first row. It throws an Error to refuse the decoder.
    std::function<void(const Channel&, const streams::Decoder&)> prepare;
    /// Returns false for a row that is impossible.
    std::function<bool(const Channel&, Nanoseconds time, std::span<const double> row)> take_row;
    /// Throws for a malformed path.
    std::function<void(const recording::Value&, Nanoseconds time)> take_path;
  };

  /// It enters in the wiring's config what only the messages can tell.
  Receiver(Wiring& wiring, bool lockstep, Listener listener);

  void receive(const recording::Message& message);
  /// Delivers the rows that other threads have finished.
  void collect();
  /// For a clock that was set back by `-step`: it forgets the times of what will soon come again, and moves the rest.
  void set_back(Nanoseconds step);

  const std::deque<Channel>& channels() const { return channels_; }
  /// The pose of the fixed frame of "actual" in another frame, if TF links them. An empty name is the same frame.
  std::optional<features::Pose> world_in(const std::string& frame) const;
  const std::string& world() const { return frames_.world; }
  /// Whether a frame is the robot's own, or fixed to that.
  bool moves_with_robot(const std::string& frame) const;
  /// Words for a TF link that has ceased, among those that place the poses in that frame, or a sensor on the robot.
  std::optional<std::string> ceased_transform(const std::string& frame, Nanoseconds now) const;

 private:
  void route_message(Channel& channel, const recording::Message& message);
  void take_transforms(const recording::Value& message, bool is_static, Nanoseconds receipt);
  bool awaits_transform(Channel& channel, const recording::Message& message);
  void make_decoder(Channel& channel, const recording::Message& message);
  void decode(Channel& channel, const recording::Message& message);
  void deliver(Channel& channel, const Extraction& job);
  void drop(Channel& channel, const std::string& fault);
  void place_sensors();
  void log_findings();

  Wiring& wiring_;
  bool lockstep_;
  Listener listener_;
  streams::HeardFeed no_topics_{"TF"};
  streams::Transforms transforms_{no_topics_};
  TransformAges ages_{transforms_, wiring_.config.clock};
  streams::Findings findings_;
  std::vector<std::string> logged_;
  streams::OdometryFrames frames_;
  std::optional<streams::Mounts> mounts_;
  std::map<Role, recording::Message> companions_;  ///< the newest of topics that a decoder needs too
  streams::Workspace workspace_;
  std::deque<Channel> channels_;
};

}  // namespace terrain::live
