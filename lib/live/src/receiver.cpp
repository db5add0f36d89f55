#include "receiver.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "terrain/base/log.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::live {
namespace {

/// How long a sensor waits for TF to place it, s. Discovery brings the topics in any order.
constexpr double kTransformPatience = 3;

StampClock clock_for(const streams::RobotConfig& config, const Role& role) {
  const auto source = config.sources.find(role);
  const bool by_receipt = source == config.sources.end() || role.is_one_of({Role::kCommand, Role::kStop});
  return StampClock(by_receipt ? streams::ClockChoice::kReceive : source->second.clock.value_or(config.clock));
}

}  // namespace

Receiver::Receiver(Wiring& wiring, bool lockstep, Listener listener)
    : wiring_(wiring), lockstep_(lockstep), listener_(std::move(listener)), workspace_(wiring.config.features) {
  for (const Wire& wire : wiring.wires) channels_.push_back({wire, clock_for(wiring.config, wire.role)});
  place_sensors();
}

void Receiver::receive(const recording::Message& message) {
  for (Channel& channel : channels_) {
    if (channel.wire.source.topic != message.topic().name) continue;
    if (!channel.first_receipt) channel.first_receipt = message.receive_time();
    channel.last_receipt = message.receive_time();
    try {
      route_message(channel, message);
    } catch (const std::exception& error) {
      drop(channel, error.what());
    }
  }
  log_findings();
}

void Receiver::route_message(Channel& channel, const recording::Message& message) {
  const Role& role = channel.wire.role;
  if (role.has(Role::kAuxiliary)) {
    const recording::Value value = message.decode();
    if (role == Role::kPath) listener_.take_path(value, message.receive_time());
    if (role.is_one_of({Role::kTf, Role::kStaticTf}))
      take_transforms(value, role == Role::kStaticTf, message.receive_time());
    if (role.is_one_of({Role::kCameraInfo, Role::kAccelerometer})) companions_.insert_or_assign(role, message);
    if (role == Role::kAccelerometer) {
      Channel& imu =
          *std::ranges::find_if(channels_, [](const Channel& other) { return other.wire.role == Role::kImu; });
      if (imu.decoder) decode(imu, message);
    }
    channel.time = message.receive_time();
    channel.fault.clear();
    return;
  }
  if (!channel.decoder) {
    const Wire* companion = role == Role::kDepth ? wiring_.find(Role::kCameraInfo)
                            : role == Role::kImu ? wiring_.find(Role::kAccelerometer)
                                                 : nullptr;
    if (companion != nullptr && !companions_.contains(companion->role)) {
      channel.fault = "it needs " + companion->source.topic;
      return;
    }
    if (awaits_transform(channel, message)) return;
    make_decoder(channel, message);
  }
  decode(channel, message);
}

void Receiver::decode(Channel& channel, const recording::Message& message) {
  Extraction job{message};
  if (channel.decoder->mounted) {
    const recording::Value value = message.decode();
    job.reading.mount = mounts_->of(channel.wire.role, streams::frame_of(value), streams::stamp_of(value));
    if (!wiring_.config.sources.at(channel.wire.role).mount)
      channel.linked = {streams::frame_of(value), mounts_->base_frame()};
  }
  if (channel.thread) {
    channel.skipped += channel.thread->give(std::move(job)) ? 0 : 1;
    return;
  }
  job.run(*channel.decoder, workspace_);
  deliver(channel, job);
}

void Receiver::take_transforms(const recording::Value& message, bool is_static, Nanoseconds receipt) {
  const std::size_t known = transforms_.links().size();
  ages_.hear(transforms_.update(message, is_static), receipt);
  if (transforms_.links().size() != known) place_sensors();
}

/// Mounts keeps the first way that it finds to a frame, so it starts anew whenever TF has grown.
void Receiver::place_sensors() {
  mounts_.emplace(transforms_, wiring_.config, frames_.body, findings_);
}

bool Receiver::awaits_transform(Channel& channel, const recording::Message& message) {
  const Role& role = channel.wire.role;
  const streams::SourceConfig& source = wiring_.config.sources.at(role);
  std::string frame;
  if (role == Role::kActual) {
    streams::HeardFeed feed(message.topic().name);
    feed.hear(message);
    frames_ = streams::odometry_frames(feed, message.topic(), wiring_.config.actual);
    place_sensors();
    if (!source.recorded) frame = frames_.body;
  } else if (role.has(Role::kMounted)) {
    frame = streams::frame_of(message.decode());
  }
  const bool placed = frame.empty() || source.mount || source.fallback_mount ||
                      transforms_.path(frame, mounts_->base_frame()).has_value();
  if (placed || features::to_seconds(message.receive_time() - *channel.first_receipt) > kTransformPatience)
    return false;
  channel.fault = fmt::format(R"(TF does not link "{}" to "{}")", frame, mounts_->base_frame());
  return true;
}

void Receiver::make_decoder(Channel& channel, const recording::Message& message) {
  const Role& role = channel.wire.role;
  streams::HeardFeed feed(message.topic().name);
  feed.hear(message);
  for (const auto& [companion, newest] : companions_) feed.hear(newest);
  const streams::Sources sources{feed, wiring_.config, transforms_, *mounts_, findings_};
  streams::Decoder decoder = streams::make_decoder(sources, role, message.topic());
  if (role == Role::kActual) {
    streams::SourceConfig& source = wiring_.config.sources.at(role);
    if (!source.recorded && !source.mount) source.mount = mounts_->rigid_mount(frames_.body, frames_.world);
    if (streams::last_part(message.topic().type) == "TFMessage") {
      frames_.world = streams::tf_fixed_frame(sources);
      channel.linked = {mounts_->base_frame(), frames_.world};
    }
    if (frames_.world.empty()) frames_.world = wiring_.config.actual.parent;
  }
  listener_.prepare(channel, decoder);
  if (decoder.heavy && !lockstep_)
    channel.thread = std::make_unique<ExtractionThread>(decoder, wiring_.config.features);
  channel.decoder = std::move(decoder);
}

void Receiver::collect() {
  for (Channel& channel : channels_) {
    if (!channel.thread) continue;
    for (const Extraction& job : channel.thread->take_finished()) deliver(channel, job);
  }
}

void Receiver::deliver(Channel& channel, const Extraction& job) {
  if (job.fault) return drop(channel, *job.fault);
  if (!job.taken) return;
  const Nanoseconds time = channel.clock.time_of(job.message.receive_time(), job.reading.stamp);
  // A sample that is older than the last tells nothing new. But the last word on how to move counts, however old.
  const bool commands = channel.wire.role == Role::kStop || streams::is_command(channel.wire.role);
  if (channel.time && time < *channel.time && !commands) return;
  if (!listener_.take_row(channel, time, job.reading.values)) return drop(channel, "its values are impossible");
  channel.time = time;
  channel.fault.clear();
}

void Receiver::drop(Channel& channel, const std::string& fault) {
  channel.fault = fault.substr(0, fault.find_first_of(";\n"));  // the remedy would be for a recording
  if (channel.malformed++ > 0) return;
  log_warning(fmt::format("{}: dropped a message, and will only count further ones ({})", channel.wire.source.topic,
                          channel.fault));
}

void Receiver::set_back(Nanoseconds step) {
  ages_.shift(step);
  for (Channel& channel : channels_) {
    if (channel.wire.source.lasting) {
      if (channel.time) *channel.time += step;
      continue;
    }
    if (channel.thread) channel.thread = std::make_unique<ExtractionThread>(*channel.decoder, wiring_.config.features);
    channel.clock = clock_for(wiring_.config, channel.wire.role);
    channel.first_receipt = channel.last_receipt = channel.time = std::nullopt;
  }
}

std::optional<features::Pose> Receiver::world_in(const std::string& frame) const {
  if (frame.empty() || frames_.world.empty()) return features::Pose();
  const auto links = transforms_.path(frames_.world, frame);
  return links ? std::optional(transforms_.pose_along(frames_.world, *links)) : std::nullopt;
}

bool Receiver::moves_with_robot(const std::string& frame) const {
  if (frame.empty() || frame == frames_.world) return false;
  const auto links = transforms_.path(frame, mounts_->base_frame());
  const auto is_static = [&](std::size_t link) { return transforms_.links()[link].is_static; };
  return frame == frames_.body || (links && std::ranges::all_of(*links, is_static));
}

std::optional<std::string> Receiver::ceased_transform(const std::string& frame, Nanoseconds now) const {
  std::optional<std::string> words = ages_.ceased(frames_.world, frame, now);
  for (const Channel& channel : channels_) {
    if (!words && channel.wire.needed) words = ages_.ceased(channel.linked[0], channel.linked[1], now);
  }
  return words;
}

void Receiver::log_findings() {
  for (std::vector<std::string>* lines : {&findings_.notes, &findings_.warnings}) {
    for (const std::string& line : *lines) {
      if (std::ranges::count(logged_, line) > 0) continue;
      (lines == &findings_.notes ? log_info : log_warning)(line);
      logged_.push_back(line);
    }
    lines->clear();
  }
}

}  // namespace terrain::live
