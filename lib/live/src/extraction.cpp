#include "extraction.hpp"

#include <utility>

namespace terrain::live {

void Extraction::run(const streams::Decoder& decoder, streams::Workspace& workspace) {
  try {
    taken = streams::decode_message(decoder, message.decode(), reading, workspace);
  } catch (const std::exception& error) {  // of any kind, since no message may end the process that holds the robot
    fault = error.what();
  }
}

ExtractionThread::ExtractionThread(streams::Decoder decoder, const features::FeatureSettings& settings)
    : decoder_(std::move(decoder)), workspace_(settings), thread_([this] { work(); }) {}

ExtractionThread::~ExtractionThread() {
  {
    const std::lock_guard lock(mutex_);
    ending_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

bool ExtractionThread::give(Extraction job) {
  std::unique_lock lock(mutex_);
  const bool free = !waiting_;
  waiting_ = std::move(job);
  lock.unlock();
  wake_.notify_one();
  return free;
}

std::vector<Extraction> ExtractionThread::take_finished() {
  const std::lock_guard lock(mutex_);
  return std::exchange(finished_, {});
}

void ExtractionThread::work() {
  std::unique_lock lock(mutex_);
  while (!ending_) {
    std::optional<Extraction> job = std::exchange(waiting_, std::nullopt);
    if (!job) {
      wake_.wait(lock);
      continue;
    }
    lock.unlock();
    job->run(decoder_, workspace_);
    lock.lock();
    finished_.push_back(std::move(*job));
  }
}

}  // namespace terrain::live
