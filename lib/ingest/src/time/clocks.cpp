#include "time/clocks.hpp"

#include <fmt/core.h>

#include <cmath>

#include "time/backlogs.hpp"
#include "time/stamps.hpp"

namespace terrain::ingest {
namespace {

using features::to_seconds;

/// Commands, IMUs and wheels are never this late: their computer's clock is behind.
constexpr Nanoseconds kMostLowLatency = kSecond * 15 / 100;

/// Receive time to the time of another clock, through the messages of that clock that came quickest.
class ReceiptMap {
 public:
  ReceiptMap() = default;

  explicit ReceiptMap(const Samples& stamped) {
    const Nanoseconds waited = stamped.back().time - stamped.front().time;
    const Lags lags(stamped);
    const bool same_rate =
        std::max(lags.usual - lags.lowest, std::abs(lags.growth)) <= std::min(kSteadyOffset, waited / 200) ||
        waited <= 0;
    if (!same_rate) rate_ = to_seconds(stamped.back().stamp - stamped.front().stamp) / to_seconds(waited);
    const Nanoseconds window = same_rate ? 10 * kSecond : kSecond / 5;
    for (auto first = stamped.begin(); first != stamped.end();) {
      const auto last = std::find_if(first, stamped.end(),
                                     [&](const Sample& sample) { return sample.stamp - first->stamp >= window; });
      const Sample& quickest = *std::min_element(first, last, [&](const Sample& a, const Sample& b) {
        return rate_ * to_seconds(a.time - b.time) < to_seconds(a.stamp - b.stamp);
      });
      if (knots_.empty() || (quickest.time > knots_.back().time && quickest.stamp > knots_.back().stamp)) {
        knots_.push_back(quickest);
      }
      first = last;
    }
  }

  bool is_identity() const { return knots_.empty(); }
  double rate() const { return rate_; }

  Nanoseconds operator()(Nanoseconds receipt) const {
    if (knots_.empty()) return receipt;
    const auto after = std::upper_bound(knots_.begin(), knots_.end(), receipt,
                                        [](Nanoseconds time, const Sample& knot) { return time < knot.time; });
    const Sample& from = after == knots_.begin() ? *after : after[-1];
    const bool between = after != knots_.begin() && after != knots_.end();
    const double rate = between ? to_seconds(after->stamp - from.stamp) / to_seconds(after->time - from.time) : rate_;
    return from.stamp + std::llround(std::clamp(rate * static_cast<double>(receipt - from.time), -4e18, 4e18));
  }

  Samples applied_to(Samples samples) const {
    for (Sample& sample : samples) sample.time = (*this)(sample.time);
    return samples;
  }

 private:
  Samples knots_;
  double rate_ = 1;
};

/// The stamped samples, if the stamps may serve as the run's clock.
std::optional<Samples> clock_samples(const Stream& stream, ClockChoice choice) {
  if (stream.source.clock.value_or(choice) == ClockChoice::kReceive) return std::nullopt;
  const Samples stamped = stamped_of(stream.series.samples);
  return stamp_fault(stream.series.samples, stamped) ? std::nullopt : smooth_samples(without_backlogs(stamped));
}

/// Whether the stamps of some sensor keep pace with the recorder.
bool any_keeps_pace(const Streams& streams) {
  return std::any_of(streams.begin(), streams.end(), [](const auto& entry) {
    const Samples stamped = stamped_of(entry.second.series.samples);
    return !is_command(entry.first) && stamped.size() > 20 && Lags(stamped).steady();
  });
}

ReceiptMap find_receipt_map(const Streams& streams, ClockChoice choice, Findings& findings) {
  const Stream& actual = streams.at(Role::kActual);
  const auto anchor = clock_samples(actual, choice);
  if (!anchor) return {};
  const Lags lags(*anchor);
  const double span = to_seconds(anchor->back().time - anchor->front().time);
  // Simulated time may start level with the wall clock and then fall behind. So may SLAM, but not the sensors with it.
  const bool falls_behind = to_seconds(lags.growth) > std::max(1.0, 0.05 * span) && !any_keeps_pace(streams);
  bool foreign = !lags.on_one_clock() || falls_behind;

  // The quickest topic of the same computer shows its clock best, and leaves the others their latency.
  ReceiptMap map(*anchor);
  Nanoseconds quickest = -kSecond / 200;
  std::optional<Samples> better;
  for (const auto& [role, stream] : streams) {
    auto stamped = clock_samples(stream, choice);
    if (!stamped || &stream == &actual) continue;
    const Lags own(*stamped);
    const Lags relative(map.applied_to(*stamped));
    const bool late = role.has(Role::kLowLatency) && own.low > kMostLowLatency;
    if ((own.on_one_clock() && !late && !falls_behind) || !relative.steady()) continue;
    if (relative.low < -kMostLatency || relative.low > kSecond / 20) continue;
    foreign = foreign || late;
    if (relative.low < quickest) std::tie(quickest, better) = std::pair(relative.low, std::move(stamped));
  }
  if (!foreign) return {};
  if (better) map = ReceiptMap(*better);
  findings.notes.push_back(
      std::abs(map.rate() - 1) > 0.01
          ? fmt::format("clock: the stamps of {} run at {:.3g} times the recorder's rate, as simulated time does; "
                        "receive times are mapped onto them",
                        actual.topic->name, map.rate())
          : fmt::format("clock: the stamps of {} are {:+.3f} s from the recorder's clock; receive times are mapped "
                        "onto them",
                        actual.topic->name, to_seconds(map(anchor->front().time) - anchor->front().time)));
  return map;
}

/// Times each sample by its stamp plus `shift`. One whose stamp is missing or wild gets its receive time less the
/// usual latency. Returns how many did.
std::size_t time_by_stamps(Samples& samples, const Lags& lags, Nanoseconds shift) {
  std::size_t mended = 0;
  std::optional<Nanoseconds> previous;
  for (Sample& sample : samples) {
    const Nanoseconds lag = sample.time - sample.stamp;
    // Late receipt is a stalled recorder, unless the stamp goes back too.
    const bool queued = &sample != &samples.back() && is_queued(sample, (&sample)[1]);
    const bool stale =
        lag > lags.highest + kMostLatency && (previous ? sample.stamp < *previous - kMostLatency : !queued);
    const bool absent = sample.stamp <= 0 && (previous || lag > lags.highest + kMostLatency);
    const bool wild = absent || stale || lag < lags.lowest - kMostLatency;
    const Nanoseconds stamp = wild ? sample.time - lags.median : sample.stamp;
    mended += wild ? 1 : 0;
    previous = stamp;
    sample.time = stamp + shift;
  }
  return mended;
}

/// Whether a topic is stamped by the recorder's computer while the run is on another's clock. Where the two are less
/// than a second apart both would fit, and the one that leaves less latency is taken.
bool stamped_by_recorder(const Samples& stamped, const ReceiptMap& map) {
  const Lags own(stamped);
  const Lags mapped(map.applied_to(stamped));
  return own.on_one_clock() && (!mapped.on_one_clock() || !mapped.steady() || std::abs(own.low) < std::abs(mapped.low));
}

void align_stream(Stream& stream, ClockChoice choice, const ReceiptMap& map, Findings& findings) {
  Samples& samples = stream.series.samples;
  const Role& role = stream.role;
  std::string& clock = stream.summary.clock;
  const Samples recorded = stamped_of(samples);
  if (!recorded.empty()) stream.summary.stamp_to_receipt = to_seconds(Lags(recorded).median);
  const auto fault = stamp_fault(samples, recorded);
  samples = map.applied_to(std::move(samples));
  if (choice == ClockChoice::kReceive || recorded.empty() || (fault && choice == ClockChoice::kAuto)) {
    clock = fault ? "receipt (" + *fault + ")" : "receipt";
    stream.timing = fault ? Timing::kForcedReceipt : Timing::kReceipt;
    return;
  }
  const bool mapped = choice == ClockChoice::kAuto && !map.is_identity() && role != Role::kActual &&
                      stamped_by_recorder(without_backlogs(recorded), map);
  for (Sample& sample : samples) sample.stamp = mapped && sample.stamp > 0 ? map(sample.stamp) : sample.stamp;
  const Lags lags(without_backlogs(mapped ? stamped_of(samples) : map.applied_to(recorded)));
  const bool late = role.has(Role::kLowLatency) && lags.low > kMostLowLatency && !mapped;
  const bool in_step = lags.on_one_clock() && !late && (lags.steady() || smooth_samples(recorded));
  // Messages that all arrive at once, as in a converted file, say nothing about clocks.
  const bool shared = choice == ClockChoice::kStamp || mapped || in_step ||
                      (role == Role::kActual && !map.is_identity()) ||
                      (recorded.size() > 1 && recorded.front().time == recorded.back().time);
  if (!shared && !lags.steady()) {
    clock = "receipt (stamps drift or jump)";
    stream.timing = Timing::kForcedReceipt;
    findings.warnings.push_back(
        fmt::format("the stamps of {} drift or jump by {:.3g} s against the run's clock, so its receive times are "
                    "used; synchronise that computer before recording",
                    stream.topic->name, to_seconds(lags.highest - lags.lowest)));
    return;
  }
  clock = mapped ? "stamp, mapped" : shared ? "stamp" : fmt::format("stamp {:+.3f} s", to_seconds(lags.low));
  stream.on_recorder_clock = map.is_identity() && in_step;
  const Nanoseconds shift = shared ? 0 : lags.low;
  // Stamps that were forced on a foreign clock say nothing about arrival.
  if (lags.on_one_clock() || !shared) stream.latency = std::max(0.0, to_seconds(lags.median - shift));
  const std::size_t mended = time_by_stamps(samples, lags, shift);
  if (mended > 0) clock += fmt::format(", {} by receipt", mended);
}

void sort_samples(Samples& samples) {
  std::stable_sort(samples.begin(), samples.end(), [](const Sample& a, const Sample& b) { return a.time < b.time; });
  const auto kept =
      std::unique(samples.rbegin(), samples.rend(), [](const Sample& a, const Sample& b) { return a.time == b.time; });
  samples.erase(samples.begin(), kept.base());
}

}  // namespace

Nanoseconds align_clocks(Streams& streams, ClockChoice choice, Nanoseconds start, Findings& findings) {
  const ReceiptMap map = find_receipt_map(streams, choice, findings);
  for (auto& [role, stream] : streams) {
    Findings of_spare_copy;  // an aid that nobody named is most often the IMU once more
    align_stream(stream, stream.source.clock.value_or(choice), map,
                 is_turn_aid(role) && stream.source.topics.empty() ? of_spare_copy : findings);
    Samples& samples = stream.series.samples;
    if (is_command(role) && stream.timing != Timing::kStamp) stream.backlogs = find_backlogs(samples);
    if (!stream.backlogs.empty()) {
      findings.notes.push_back(
          fmt::format("{}: messages reached the recorder late and all at once (backlogs: {}), so the frames that they "
                      "were meant for are invalid",
                      role.name(), stream.backlogs.size()));
    }
    sort_samples(samples);
    stream.summary.samples = samples.size();
    if (samples.size() > 1) stream.summary.rate_hz = 1 / stream.series.period();
    for (std::size_t index = 1; index < samples.size(); ++index) {
      stream.summary.longest_gap =
          std::max(stream.summary.longest_gap, to_seconds(samples[index].time - samples[index - 1].time));
    }
  }
  return map(start);
}

}  // namespace terrain::ingest
