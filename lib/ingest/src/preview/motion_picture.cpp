#include <fmt/core.h>

#include <opencv2/imgproc.hpp>

#include "preview/motion_plots.hpp"
#include "preview/plot_ranges.hpp"
#include "terrain/features/png.hpp"

namespace terrain::ingest {
namespace {

/// Axes with a grid in a part of a picture. Colours are red, green, blue.
class PlotPanel {
 public:
  PlotPanel(cv::Mat& picture, cv::Rect box, PlotRange x, PlotRange y, const std::string& title)
      : picture_(picture), box_(box), x_(x), y_(y.widened(1.06 * y.size())) {
    const cv::Scalar grid = cv::Scalar::all(228);
    for (const double tick : ticks(x_)) {
      const int column = cvRound(place(tick, 0).x);
      cv::line(picture, {column, box.y}, {column, box.br().y}, grid);
      write(fmt::format("{:.8g}", tick), {column, box.br().y + 17}, 0.5);
    }
    for (const double tick : ticks(y_)) {
      const int row = cvRound(place(0, tick).y);
      cv::line(picture, {box.x, row}, {box.br().x, row}, grid);
      write(fmt::format("{:.8g}", tick), {box.x - 6, row + 4}, 1);
    }
    cv::rectangle(picture, box, cv::Scalar::all(120));
    write(title, {box.x, box.y - 9}, 0);
  }

  cv::Point2d place(double x, double y) const {
    return {box_.x + x_.share(x) * box_.width, box_.br().y - y_.share(y) * box_.height};
  }

  /// `share` of the text lies left of `baseline`.
  void write(const std::string& text, cv::Point baseline, double share,
             const cv::Scalar& colour = cv::Scalar::all(30)) const {
    baseline.x -= cvRound(share * cv::getTextSize(text, cv::FONT_HERSHEY_SIMPLEX, 0.45, 1, nullptr).width);
    cv::putText(picture_, text, baseline, cv::FONT_HERSHEY_SIMPLEX, 0.45, colour, 1, cv::LINE_AA);
  }

  /// Joins the points that `point_of` gives, and leaves a gap at NaN.
  template <typename PointOf>
  void draw(const std::vector<TracePoint>& trace, const cv::Scalar& colour, PointOf point_of) const {
    constexpr int kFractionBits = 4;
    for (std::size_t index = 1; index < trace.size(); ++index) {
      const auto [x0, y0] = point_of(trace[index - 1]);
      const auto [x1, y1] = point_of(trace[index]);
      if (!std::isfinite(x0 + y0 + x1 + y1)) continue;
      cv::line(picture_, place(x0, y0) * (1 << kFractionBits), place(x1, y1) * (1 << kFractionBits), colour, 1,
               cv::LINE_AA, kFractionBits);
    }
  }

 private:
  /// About five multiples of 1, 2 or 5 times a power of ten.
  static std::vector<double> ticks(const PlotRange& range) {
    const double power = std::pow(10, std::floor(std::log10(range.size() / 6)));
    const double wanted = range.size() / 6 / power;
    const double step = power * (wanted > 5 ? 10 : wanted > 2 ? 5 : 2);
    std::vector<double> values;
    for (int count = 0; count < 8; ++count) {
      const double value = (std::ceil(range.low / step) + count) * step + 0.0;
      if (value <= range.high) values.push_back(value);
    }
    return values;
  }

  cv::Mat& picture_;
  cv::Rect box_;
  PlotRange x_;
  PlotRange y_;
};

}  // namespace

std::string motion_picture(const std::vector<TracePoint>& trace) {
  const cv::Scalar commanded(213, 94, 0);
  const cv::Scalar measured(0, 90, 170);
  const auto [across, up] = path_ranges(trace, 1);
  const int behaviors = behaviors_in(trace);
  cv::Mat picture(30 + 275 * behaviors, across.empty() ? 860 : 1440, CV_8UC3, cv::Scalar::all(255));
  for (int axis = 0; axis < behaviors; ++axis) {
    const cv::Rect box(60, 32 + 275 * axis, 770, 220);
    const PlotPanel panel(picture, box, time_range(trace), behavior_range(trace, axis), kBehaviorTitles[axis]);
    panel.draw(trace, measured,
               [axis](const TracePoint& point) { return std::pair(point.time, values_at(point, axis)[1]); });
    panel.draw(trace, commanded,
               [axis](const TracePoint& point) { return std::pair(point.time, values_at(point, axis)[0]); });
    panel.write("command", {box.br().x - 90, box.y - 9}, 1, commanded);
    panel.write("measured", {box.br().x, box.y - 9}, 1, measured);
    if (axis + 1 == behaviors)
      panel.write("seconds from the recording's first message", {box.x + box.width / 2, box.br().y + 40}, 0.5);
  }
  if (!across.empty()) {
    const PlotPanel panel(picture, {915, 32, 495, 495}, across.widened(1.06 * across.size()), up,
                          "path from above, m (x rightward, y up)");
    panel.draw(trace, measured,
               [](const TracePoint& point) { return std::pair(point.position[0], point.position[1]); });
    const auto first = std::ranges::find_if(
        trace, [](const TracePoint& point) { return std::isfinite(point.position[0] + point.position[1]); });
    if (first != trace.end()) {
      const cv::Point start = panel.place(first->position[0], first->position[1]);
      cv::circle(picture, start, 4, commanded, cv::FILLED, cv::LINE_AA);
      panel.write("start", start + cv::Point(0, -8), 0.5, commanded);
    }
  }
  return features::encode_png(picture, PNG_FORMAT_RGB);
}

}  // namespace terrain::ingest
