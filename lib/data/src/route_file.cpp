#include "terrain/data/route_file.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <complex>
#include <fstream>
#include <optional>

#include "terrain/base/error.hpp"
#include "terrain/base/terminal.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/words.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::data {
namespace {

struct RouteRow {
  std::size_t line = 0;  ///< from 1
  std::vector<std::string> cells;
};

/// The rows of a CSV text that hold anything, but for comments, which start with "# ". A quoted cell may hold
/// delimiters and line breaks.
std::vector<RouteRow> route_rows(std::string_view text, char delimiter) {
  std::vector<RouteRow> rows = {{1, {""}}};
  std::size_t line = 1;
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '\r' && text.substr(at + 1).starts_with('\n')) continue;
    const bool ends_line = letter == '\n' || letter == '\r';
    line += ends_line ? 1 : 0;
    std::vector<std::string>& cells = rows.back().cells;
    if (letter == '"' && (quoted || trim(cells.back()).empty() || text[at - 1] == '"')) {
      quoted = !quoted;
    } else if (ends_line && !quoted) {
      rows.push_back({line, {""}});
    } else if (letter == delimiter && !quoted) {
      cells.emplace_back();
    } else {
      cells.back() += letter;
    }
  }
  std::erase_if(rows, [](const RouteRow& row) {
    return trim(row.cells.front()).starts_with("# ") || trim(join(row.cells, "")).empty();
  });
  return rows;
}

/// The column called `name`, in any case. A unit may follow, as in "x (m)", and must then be `unit`.
std::optional<std::size_t> route_column(const RouteRow& header, const std::string& name, const std::string& unit) {
  std::optional<std::size_t> found;
  for (std::size_t column = 0; column < header.cells.size(); ++column) {
    std::string title = lower_case(trim(header.cells[column]));
    std::erase_if(title, [](char letter) { return std::string_view(" _()[]").find(letter) != std::string::npos; });
    if (title != name && title != name + unit) continue;
    if (found) throw std::invalid_argument("two columns are called " + name);
    found = column;
  }
  return found;
}

/// `fallback` stands for an empty cell or a column that is not there.
double route_number(const RouteRow& row, std::optional<std::size_t> column, std::optional<double> fallback = {}) {
  std::string text(column && *column < row.cells.size() ? trim(row.cells[*column]) : "");
  if (text.empty() && fallback) return *fallback;
  if (const std::string word = lower_case(text); fallback && (word == "true" || word == "false")) return word == "true";
  const std::string written = text;
  std::ranges::replace(text, ',', '.');
  if (const std::string_view minus = "−"; text.starts_with(minus)) text.replace(0, minus.size(), "-");
  double number = 0;
  const char* end = text.data() + text.size();
  const auto [last, fault] = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, number);
  if (fault == std::errc() && last == end && std::isfinite(number)) return number;
  throw std::invalid_argument(fmt::format("line {} has \"{}\" in place of a number", row.line, shortened(written, 30)));
}

control::Route parse_route(std::string_view text) {
  for (const char delimiter : {',', ';', '\t'}) {
    std::vector<RouteRow> rows = route_rows(text, delimiter);
    const auto names_both = [](const RouteRow& row) {
      return route_column(row, "x", "m") && route_column(row, "y", "m");
    };
    rows.erase(rows.begin(), std::ranges::find_if(rows, names_both));  // a title, or Excel's "sep=;"
    if (rows.empty()) continue;
    const RouteRow& header = rows.front();
    const auto x = route_column(header, "x", "m");
    const auto y = route_column(header, "y", "m");
    const auto speed = route_column(header, "speed", "m/s");
    const auto reverse = route_column(header, "reverse", "");
    const auto wait = route_column(header, "wait", "s");
    std::vector<control::Waypoint> waypoints;
    std::vector<Eigen::Vector2d> points;
    for (const RouteRow& row : std::span(rows).subspan(1)) {
      if (row.cells.size() > header.cells.size() && !trim(row.cells[header.cells.size()]).empty()) {
        throw std::invalid_argument(fmt::format("line {} has more cells than the header", row.line));
      }
      const Eigen::Vector2d& point = points.emplace_back(route_number(row, x), route_number(row, y));
      waypoints.push_back({point.x(), point.y(), route_number(row, reverse, 0) != 0,
                           route_number(row, speed, control::Waypoint().speed), route_number(row, wait, 0)});
    }
    return speed || reverse || wait ? control::Route(waypoints) : control::Route::through(points);
  }
  throw std::invalid_argument("no line names the columns x and y");
}

bool starts_as_hdf5(const std::filesystem::path& path) {
  std::string start(4, '\0');
  std::error_code ignored;  // a pipe can be read only once
  if (std::filesystem::is_regular_file(path, ignored)) std::ifstream(path, std::ios::binary).read(start.data(), 4);
  return start == "\x89HDF";
}

control::Route route_of_dataset(const std::filesystem::path& path, const std::string& run_name, RouteOrigin origin) {
  const Dataset dataset = load_dataset({path}, {std::vector<std::string>()});
  std::vector<std::string> names;
  for (const Run& run : dataset.runs) {
    if (run.name == run_name || (run_name.empty() && dataset.runs.size() == 1)) return driven_route(run, origin);
    names.push_back(run.name);
  }
  throw Error(path, run_name.empty() ? "has several runs" : "has no run \"" + run_name + "\"",
              "name the route's as " + path.string() + ":RUN, with one of " + shortened(join(names), 200));
}

}  // namespace

control::Route load_route(const std::filesystem::path& path, RouteOrigin origin) {
  if (starts_as_hdf5(path)) return route_of_dataset(path, "", origin);
  const std::string name = path;
  std::error_code ignored;
  for (std::size_t colon = name.find(':'); colon != std::string::npos; colon = name.find(':', colon + 1)) {
    if (!std::filesystem::exists(path, ignored) && starts_as_hdf5(name.substr(0, colon))) {
      return route_of_dataset(name.substr(0, colon), name.substr(colon + 1), origin);
    }
  }
  try {
    return parse_route(read_text_file(path));
  } catch (const std::invalid_argument& fault) {
    throw Error(path, fault.what(),
                "give a CSV file with the columns x,y in metres and a row for each point, or a dataset");
  }
}

control::Route driven_route(const Run& run, RouteOrigin origin) {
  std::vector<control::PlanarPose> poses;
  for (Eigen::Index frame = 0; frame < run.pose.rows(); ++frame) {
    const auto pose = run.pose.row(frame);
    if (!run.is_valid(frame) || !pose.allFinite()) continue;
    const double x = pose[3], y = pose[4], z = pose[5], w = pose[6];
    poses.push_back({pose[0], pose[1], std::atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)});
  }
  if (poses.empty())
    throw Error(describe(run), "has no poses to make a route of", "ingest it with --actual on a topic of poses");
  const control::PlanarPose zero = origin == RouteOrigin::kFirstPose ? poses.front() : control::PlanarPose();
  for (control::PlanarPose& pose : poses) {
    const std::complex<double> place = std::complex(pose.x - zero.x, pose.y - zero.y) * std::polar(1.0, -zero.yaw);
    pose = {place.real(), place.imag(), pose.yaw - zero.yaw};
  }
  try {
    return control::Route::driven(poses);
  } catch (const std::invalid_argument& fault) {
    throw Error(describe(run), fault.what(), "choose a run in which the robot drives the route");
  }
}

}  // namespace terrain::data
