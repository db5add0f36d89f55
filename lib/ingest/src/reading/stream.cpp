#include "reading/stream.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>

#include "terrain/base/log.hpp"
#include "terrain/base/memory.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/features/frame_builder.hpp"

namespace terrain::ingest {
namespace {

constexpr std::uint32_t kNoRow = std::numeric_limits<std::uint32_t>::max();

/// The images and clouds that wait for a thread keep their chunks in memory, and so are few.
constexpr std::size_t kMaxWaitingTasks = 16;
constexpr double kMaxWaitingBytes = 48e6;

/// One thread at a time reads, and puts images and clouds in line for all. The line is long enough that the others have
/// work while it unpacks a chunk. A sample's place is fixed while reading, so the result does not depend on the number
/// of threads.
class ReadingPass {
 public:
  ReadingPass(const recording::Recording& recording, Transforms& transforms, Mounts& mounts, Streams& streams)
      : transforms_(transforms), mounts_(mounts) {
    for (auto& [role, stream] : streams) {
      users_[stream.topic].streams.push_back(&stream);
      for (const Topic* other : stream.other_types) users_[other].streams.push_back(&stream);
      if (stream.decoder.partner != nullptr) users_[stream.decoder.partner].streams.push_back(&stream);
    }
    const bool follows_tf = mounts.follows_tf();
    for (const std::string& name : follows_tf ? transforms.dynamic_topics() : std::vector<std::string>()) {
      Users& users = users_[recording.find_topic(name)];
      users.updates_transforms = users.streams.empty();  // a stream on /tf does so itself
    }
    std::vector<const Topic*> topics;
    std::size_t total = 0;
    for (const auto& [topic, users] : users_) {
      topics.push_back(topic);
      total += topic->count;
    }
    messages_.emplace(recording.read_topics(topics));
    progress_.emplace("Reading " + recording.path().string(), total);
  }

  void work(Workspace& workspace) {
    try {
      while (auto task = next_heavy_task(workspace)) {
        const Outcome outcome = decode(*task, workspace);
        const std::lock_guard lock(store_mutex_);
        store(*task, outcome);
      }
    } catch (...) {
      const std::lock_guard lock(line_mutex_);
      ended_ = true;
      waiting_.clear();
      line_changed_.notify_all();
      throw;
    }
  }

  const std::vector<std::string>& warnings() const { return messages_->warnings(); }

 private:
  struct Users {
    std::vector<Stream*> streams;
    bool updates_transforms = false;
  };

  struct Task {
    Stream* stream;
    recording::Message message;
    std::size_t place = 0;
    Reading reading{};
  };

  struct Outcome {
    bool taken = false;
    std::optional<std::string> fault;
  };

  static double bytes_of(const Task& task) { return static_cast<double>(task.message.payload().view.size()); }

  std::optional<Task> next_heavy_task(Workspace& workspace) {
    std::unique_lock lock(line_mutex_);
    while (!ended_) {
      const bool has_room = waiting_.size() < most_waiting_ && waiting_bytes_ < most_waiting_bytes_;
      if (!waiting_.empty() && (reading_ || !has_room)) break;
      if (reading_) {
        line_changed_.wait(lock);
        continue;
      }
      reading_ = true;
      lock.unlock();
      const bool more = read_to_heavy_task(workspace);
      lock.lock();
      reading_ = false;
      ended_ = ended_ || !more;
      line_changed_.notify_all();
    }
    if (waiting_.empty()) return std::nullopt;
    Task task = std::move(waiting_.front());
    waiting_.pop_front();
    waiting_bytes_ -= bytes_of(task);
    return task;
  }

  /// False at the end of the recording.
  bool read_to_heavy_task(Workspace& workspace) {
    while (const auto message = messages_->next()) {
      progress_->advance();
      const Users& users = users_.at(&message->topic());
      if (users.updates_transforms) fault_of([&] { transforms_.update(message->decode()); });
      bool lined_up = false;
      for (Stream* stream : users.streams) lined_up = start({stream, *message}, workspace) || lined_up;
      if (lined_up) return true;
    }
    return false;
  }

  /// Returns whether the task was put in line.
  bool start(Task task, Workspace& workspace) {
    Stream& stream = *task.stream;
    Outcome outcome;
    if (stream.decoder.mounted) {
      outcome.fault = fault_of([&] {
        const Value value = task.message.decode();
        task.reading.mount = mounts_.of(stream.role, frame_of(value), stamp_of(value));
      });
    }
    const bool deferred = stream.decoder.heavy && !outcome.fault;
    if (!deferred && !outcome.fault) outcome = decode(task, workspace);

    std::unique_lock lock(store_mutex_);
    task.place = stream.series.samples.size();
    stream.series.samples.push_back({.time = task.message.receive_time(), .row = kNoRow});
    if (!deferred) store(task, outcome);
    lock.unlock();
    if (!deferred) return false;
    const std::lock_guard line_lock(line_mutex_);
    waiting_bytes_ += bytes_of(task);
    waiting_.push_back(std::move(task));
    return true;
  }

  static Outcome decode(Task& task, Workspace& workspace) {
    Outcome outcome;
    outcome.fault = fault_of(
        [&] { outcome.taken = decode_message(task.stream->decoder, task.message.decode(), task.reading, workspace); });
    return outcome;
  }

  void store(const Task& task, const Outcome& outcome) {
    Stream& stream = *task.stream;
    if (outcome.fault) {
      std::size_t& first = first_fault_places_[&stream];
      if (stream.summary.unreadable++ == 0 || task.place < first) {
        first = task.place;
        stream.first_fault = *outcome.fault;
      }
    }
    if (!outcome.taken) return;
    Sample& sample = stream.series.samples[task.place];
    sample.stamp = task.reading.stamp;
    stream.series.store(task.reading.values, sample);
    if (stream.decoder.heavy) sample.repeats_values = false;  // which row came before depends on the threads
  }

  Transforms& transforms_;
  Mounts& mounts_;
  std::map<const Topic*, Users> users_;
  std::optional<recording::MessageStream> messages_;
  std::optional<Progress> progress_;
  std::map<const Stream*, std::size_t> first_fault_places_;
  std::mutex store_mutex_;

  const std::size_t most_waiting_ = std::min(kMaxWaitingTasks, 1 + 7 * (static_cast<std::size_t>(thread_count()) - 1));
  const double most_waiting_bytes_ = std::min(kMaxWaitingBytes, available_memory() / 8);
  std::mutex line_mutex_;  ///< for all that follows
  std::condition_variable line_changed_;
  std::deque<Task> waiting_;
  double waiting_bytes_ = 0;
  bool reading_ = false;
  bool ended_ = false;
};

}  // namespace

Stream::Stream(Role as, const Topic& from, const SourceConfig& config, Decoder how)
    : role(std::move(as)),
      topic(&from),
      source(config),
      decoder(std::move(how)),
      series(decoder.width, decoder.heavy ? Series::Precision::kFloat : Series::Precision::kDouble) {
  summary.role = role.name();
  summary.topic = from.name;
  summary.type = from.type;
}

double Stream::max_age() const {
  return source.max_age.value_or(std::max(features::FrameBuilder::kDefaultMaxAge, 2.5 * series.period()));
}

std::vector<std::string> read_streams(const recording::Recording& recording, const RobotConfig& config,
                                      Transforms& transforms, Mounts& mounts, Streams& streams) {
  ReadingPass pass(recording, transforms, mounts, streams);
  parallel_for(thread_count(), [&](std::size_t) {
    Workspace workspace(config.features);
    pass.work(workspace);
  });
  for (auto& [role, stream] : streams) {
    std::erase_if(stream.series.samples, [](const Sample& sample) { return sample.row == kNoRow; });
  }
  return pass.warnings();
}

}  // namespace terrain::ingest
