#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>

#include "terrain/streams/decoders.hpp"

namespace terrain::live {

/// One message, and what its decoder makes of it.
struct Extraction {
  recording::Message message;
  streams::Reading reading{};  ///< the caller sets the mount
  bool taken = false;
  std::optional<std::string> fault{};

  void run(const streams::Decoder& decoder, streams::Workspace& workspace);
};

/// Computes the features of one sensor on a thread of its own. It never queues: a message that still waits when the
/// next one comes is skipped, so a slow computer gets fewer features rather than older ones.
class ExtractionThread {
 public:
  ExtractionThread(streams::Decoder decoder, const features::FeatureSettings& settings);
  ~ExtractionThread();

  /// Neither waits for the work. give() returns false if it displaced a message.
  bool give(Extraction job);
  std::vector<Extraction> take_finished();

 private:
  void work();

  streams::Decoder decoder_;
  streams::Workspace workspace_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::optional<Extraction> waiting_;
  std::vector<Extraction> finished_;
  bool ending_ = false;
  std::thread thread_;
};

}  // namespace terrain::live
