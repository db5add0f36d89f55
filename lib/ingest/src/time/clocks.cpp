#include "time/clocks.hpp"

#include <fmt/core.h>

#include <cmath>

namespace terrain::ingest {
namespace {

using features::to_seconds;
using Samples = std::vector<Sample>;

constexpr Nanoseconds kSecond = 1'000'000'000;
/// On a shared clock, receipt follows the stamp by no less and no more than these at best.
constexpr Nanoseconds kLeastLatency = -kSecond / 50;
constexpr Nanoseconds kMostLatency = kSecond;
/// And by no more than this for long, as when SLAM falls behind.
constexpr Nanoseconds kMostBacklog = 10 * kSecond;
/// Commands, IMUs and wheels are never this late: their computer's clock is behind.
constexpr Nanoseconds kPromptLatency = kSecond * 15 / 100;
/// Two clocks that keep their offset this well run at one rate.
constexpr Nanoseconds kSteadyOffset = kSecond / 4;

bool is_prompt(const std::string& role) {
  return role == "expected" || role == "command" || role == "imu" || role == "wheels";
}

Samples stamped_of(const Samples& samples) {
  Samples stamped = samples;
  // A stamp of 0 is "none", unless simulated time starts there.
  const bool starts_at_zero = samples.size() > 1 && samples[1].stamp > 0 && samples[1].stamp <= kSecond;
  stamped.erase(std::remove_if(stamped.begin() + (starts_at_zero && samples[0].stamp == 0 ? 1 : 0), stamped.end(),
                               [](const Sample& sample) { return sample.stamp <= 0; }),
                stamped.end());
  return stamped;
}

/// Why the stamps cannot time the samples, or nothing.
std::optional<std::string> stamp_fault(const Samples& samples, const Samples& stamped) {
  if (2 * stamped.size() <= samples.size()) return "no stamps";
  std::size_t repeats = 0;
  std::size_t conflicts = 0;
  for (std::size_t index = 1; index < stamped.size(); ++index) {
    if (stamped[index].stamp != stamped[index - 1].stamp) continue;
    ++repeats;
    conflicts += stamped[index].repeats_values ? 0 : 1;
  }
  // A message sent twice is no fault, but new values under an old stamp are.
  if (5 * conflicts > stamped.size() || 10 * repeats > 8 * stamped.size()) return "stamps repeat";
  return std::nullopt;
}

/// Receipt minus stamp.
struct Lags {
  Nanoseconds median = 0;
  Nanoseconds low = 0;  ///< what the quickest messages have
  // Of the low lags of successive stretches of time:
  Nanoseconds lowest = 0;
  Nanoseconds usual = 0;  ///< most are below this, whatever the recorder's stalls
  Nanoseconds highest = 0;
  Nanoseconds growth = 0;  ///< from the first to the last

  explicit Lags(const Samples& stamped) {
    std::vector<Nanoseconds> all;
    std::vector<Nanoseconds> best;
    const std::size_t stretch = std::max<std::size_t>(5, stamped.size() / 20);
    for (const Sample& sample : stamped) {
      all.push_back(sample.time - sample.stamp);
      if (all.size() % stretch != 0 && !(best.empty() && all.size() == stamped.size())) continue;
      best.push_back(quantile(std::vector(all.end() - std::min(stretch, all.size()), all.end()), 0.25));
    }
    median = quantile(all, 0.5);
    low = quantile(std::move(all), 0.05);
    lowest = *std::min_element(best.begin(), best.end());
    usual = quantile(best, 0.7);
    highest = *std::max_element(best.begin(), best.end());
    growth = best.back() - best.front();
  }

  bool on_one_clock() const { return lowest >= kLeastLatency && lowest <= kMostLatency && highest <= kMostBacklog; }
  bool steady() const { return highest - lowest <= kSteadyOffset; }
};

/// Whether the stamps neither go back nor leap ahead of the receive times, as they do when a clock is set.
bool runs_smoothly(const Samples& stamped) {
  if (stamped.size() < 2) return false;
  std::vector<Nanoseconds> steps;
  for (std::size_t index = 1; index < stamped.size(); ++index) {
    steps.push_back(stamped[index].stamp - stamped[index - 1].stamp);
  }
  const double step = to_seconds(quantile(steps, 0.75));
  const double receipt_step =
      to_seconds(stamped.back().time - stamped.front().time) / static_cast<double>(steps.size());
  const double rate = receipt_step > 0 ? std::max(1.0, step / receipt_step) : 1;
  for (std::size_t index = 0; index < steps.size(); ++index) {
    const double waited = to_seconds(stamped[index + 1].time - stamped[index].time);
    const double slack = std::max(0.5, 3 * step);
    if (to_seconds(steps[index]) < -slack || to_seconds(steps[index]) > slack + 3 * rate * waited) return false;
  }
  return stamped.back().stamp > stamped.front().stamp;
}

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

/// The samples if their stamps run smoothly, if need be without the lone wild ones that lie outside their neighbours.
std::optional<Samples> smooth_samples(const Samples& stamped) {
  if (runs_smoothly(stamped)) return stamped;
  Samples kept;
  for (std::size_t index = 0; index < stamped.size(); ++index) {
    const std::size_t before = index == 0 ? 0 : index - 1;
    const std::size_t after = std::min(index + 1, stamped.size() - 1);
    if (stamped[before].stamp <= stamped[index].stamp && stamped[index].stamp <= stamped[after].stamp) {
      kept.push_back(stamped[index]);
    }
  }
  return runs_smoothly(kept) ? std::optional(kept) : std::nullopt;
}

/// The stamped samples, if the stamps may serve as the run's clock.
std::optional<Samples> clock_samples(const Stream& stream, ClockChoice choice) {
  if (stream.source.clock.value_or(choice) == ClockChoice::kReceive) return std::nullopt;
  const Samples stamped = stamped_of(stream.series.samples);
  return stamp_fault(stream.series.samples, stamped) ? std::nullopt : smooth_samples(stamped);
}

/// Whether the stamps of some sensor keep pace with the recorder.
bool any_keeps_pace(const Streams& streams) {
  return std::any_of(streams.begin(), streams.end(), [](const auto& entry) {
    const Samples stamped = stamped_of(entry.second.series.samples);
    return entry.first != "expected" && entry.first != "command" && stamped.size() > 20 && Lags(stamped).steady();
  });
}

ReceiptMap find_receipt_map(const Streams& streams, ClockChoice choice, Findings& findings) {
  const Stream& actual = streams.at("actual");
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
    const bool late = is_prompt(role) && own.low > kPromptLatency;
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
    const bool stale = lag > lags.highest + kMostLatency && (!previous || sample.stamp < *previous - kMostLatency);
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
  const std::string& role = stream.summary.role;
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
  const bool mapped =
      choice == ClockChoice::kAuto && !map.is_identity() && role != "actual" && stamped_by_recorder(recorded, map);
  for (Sample& sample : samples) sample.stamp = mapped && sample.stamp > 0 ? map(sample.stamp) : sample.stamp;
  const Lags lags(mapped ? stamped_of(samples) : map.applied_to(recorded));
  const bool late = is_prompt(role) && lags.low > kPromptLatency && !mapped;
  const bool in_step = lags.on_one_clock() && !late && (lags.steady() || smooth_samples(recorded));
  // Messages that all arrive at once, as in a converted file, say nothing about clocks.
  const bool shared = choice == ClockChoice::kStamp || mapped || in_step || (role == "actual" && !map.is_identity()) ||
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
  const std::size_t mended = time_by_stamps(samples, lags, shared ? 0 : lags.low);
  if (mended > 0) clock += fmt::format(", {} by receipt", mended);
}

void sort_samples(Samples& samples) {
  std::stable_sort(samples.begin(), samples.end(), [](const Sample& a, const Sample& b) { return a.time < b.time; });
  const auto kept =
      std::unique(samples.rbegin(), samples.rend(), [](const Sample& a, const Sample& b) { return a.time == b.time; });
  samples.erase(samples.begin(), kept.base());
}

}  // namespace

void align_clocks(Streams& streams, ClockChoice choice, Findings& findings) {
  const ReceiptMap map = find_receipt_map(streams, choice, findings);
  for (auto& [role, stream] : streams) {
    align_stream(stream, stream.source.clock.value_or(choice), map, findings);
    Samples& samples = stream.series.samples;
    sort_samples(samples);
    stream.summary.samples = samples.size();
    if (samples.size() > 1) stream.summary.rate_hz = 1 / stream.series.period();
    for (std::size_t index = 1; index < samples.size(); ++index) {
      stream.summary.longest_gap =
          std::max(stream.summary.longest_gap, to_seconds(samples[index].time - samples[index - 1].time));
    }
  }
}

}  // namespace terrain::ingest
