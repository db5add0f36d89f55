#include "motion/commands.hpp"

#include <fmt/core.h>

#include <cmath>

#include "terrain/base/error.hpp"
#include "time/cursor.hpp"

namespace terrain::ingest {
namespace {

using CommandRow = std::array<double, 3>;

/// Calls `visit` with each command as it was sent, and as it would be if that is in the fixed frame.
void visit_turned(Stream& commands, Series& headings, double max_age,
                  const std::function<void(const Sample&, const CommandRow&, const CommandRow&)>& visit) {
  Cursor heading(headings, max_age, max_age);
  for (const Sample& sample : commands.series.samples) {
    const std::span<const double> row = commands.series.read(sample);
    const CommandRow sent{row[0], row[1], row[2]};
    heading.move_to(sample.time);
    const double cosine = heading.values()[0];
    const double sine = heading.values()[1];
    const bool stands = sent[0] == 0 && sent[2] == 0;
    visit(sample, sent,
          stands ? sent : CommandRow{cosine * sent[0] + sine * sent[2], sent[1], cosine * sent[2] - sine * sent[0]});
  }
}

void require_numbers(const Sources& sources, const Stream& commands, const std::vector<CommandRow>& rows) {
  const std::string role = commands.role.name();
  for (const int part : {0, 1}) {
    const auto missing = std::ranges::count_if(rows, [&](const CommandRow& row) { return std::isnan(row[part]); });
    if (10 * missing < std::ssize(rows)) continue;
    const std::string cause = fmt::format("the {} on {} is not a number (NaN), or beyond \"{}\", in {} of {} messages",
                                          part == 0 ? "speed" : "yaw rate", commands.topic->name,
                                          part == 0 ? "max_speed" : "max_yaw_rate", missing, rows.size());
    const std::string remedy = fmt::format(
        "name another topic with --{}, or {}", role,
        part == 0
            ? R"(correct its unit with "fields" and "scales")"
            : "take the yaw rate for 0 by mapping the speed alone, as in --set " + role + ".fields.speed=linear.x");
    if (10 * missing >= 9 * std::ssize(rows)) throw Error(sources.feed.name(), cause, remedy);
    sources.findings.warnings.push_back(fmt::format("{}, whose frames are invalid; {}", cause, remedy));
  }
}

}  // namespace

void check_commands(const Sources& sources, Stream& commands) {
  std::vector<CommandRow> rows;
  for (const Sample& sample : commands.series.samples) {
    const std::span<const double> row = commands.series.read(sample);
    rows.push_back({row[0], row[1], row[2]});
  }
  require_numbers(sources, commands, rows);

  // One publisher leaps and stays. With two, a leap is undone by the next message.
  const auto distance = [&](std::size_t a, std::size_t b) {
    return std::hypot(rows[a][0] - rows[b][0], rows[a][1] - rows[b][1]);
  };
  const std::vector<Sample>& samples = commands.series.samples;
  std::size_t leaps = 0;
  std::size_t undone = 0;
  std::size_t with_zero = 0;
  for (std::size_t index = 1; index + 1 < rows.size(); ++index) {
    const double leap = distance(index - 1, index);
    if (!(leap > 0.08)) continue;
    ++leaps;
    if (!(distance(index - 1, index + 1) < 0.2 * leap) ||
        features::to_seconds(samples[index + 1].time - samples[index - 1].time) > 0.5)
      continue;
    ++undone;
    with_zero += rows[index] == CommandRow{} || rows[index - 1] == CommandRow{} ? 1 : 0;
  }
  if (undone < 10 || 4 * undone < leaps) return;
  sources.findings.warnings.push_back(fmt::format(
      "{} alternates between two commands {} times, as when two publishers share it; {}", commands.topic->name, undone,
      2 * with_zero > undone
          ? fmt::format("if the base did not obey the zeros, give --set {}.ignore_zeros=true", commands.role.name())
          : "put a multiplexer before it, and record that one's output"));
}

bool is_in_world(Stream& commands, Series& headings, double max_age) {
  double all = 0;
  double sideways = 0;
  double sideways_if_turned = 0;
  visit_turned(commands, headings, max_age, [&](const Sample&, const CommandRow& sent, const CommandRow& turned) {
    if (!all_finite(turned)) return;
    all += sent[0] * sent[0] + sent[2] * sent[2];
    sideways += sent[2] * sent[2];
    sideways_if_turned += turned[2] * turned[2];
  });
  return sideways > 1e-3 * all && sideways_if_turned < sideways / 4;
}

bool obeys_sideways(Streams& streams, Motion& motion, const RobotConfig& settled) {
  constexpr double kLeastGain = 0.1;
  if (settled.actual.orientation == Orientation::kCourse) return false;  // all travel then counts as forward
  Cursor command(streams.at(streams.contains(Role::kCommand) ? Role::kCommand : Role::kExpected).series,
                 settled.command_timeout);
  double count = 0;
  double asked = 0;
  double answered = 0;
  for (const Sample& sample : motion.velocity.samples) {
    if (!command.move_to(sample.time) || !is_sideways(command.values())) continue;
    const double sent = command.values()[2];
    const double measured = motion.velocity.read(sample)[2];
    if (std::isnan(measured) || std::abs(sent) > settled.max_speed) continue;
    count += 1;
    asked += sent * sent;
    answered += sent * measured;
  }
  return count * motion.velocity.period() > 1 && std::abs(answered) > kLeastGain * asked;
}

void turn_into_body(Stream& commands, Series& headings, double max_age) {
  Series in_body(commands.series.width());
  visit_turned(commands, headings, max_age, [&](const Sample& sample, const CommandRow&, const CommandRow& turned) {
    in_body.append(sample.time, turned);
  });
  commands.series = std::move(in_body);
}

}  // namespace terrain::ingest
