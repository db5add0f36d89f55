#include "svg.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

constexpr double kTickSpacing = 48;  // the least, roughly

std::string grid_line(double x1, double y1, double x2, double y2) {
  return fmt::format("<path d=\"M{:.1f} {:.1f}L{:.1f} {:.1f}\" stroke=\"#e4e4e4\"/>\n", x1, y1, x2, y2);
}

}  // namespace

std::string_view series_colour(std::size_t index) {
  constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                   "#e69f00", "#000000", "#56b4e9", "#888888"};
  return kColours[index % kColours.size()];
}

std::string svg_text(double x, double y, std::string_view text, Anchor anchor, std::string_view attributes) {
  constexpr std::array kAnchors = {"start", "middle", "end"};
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}{}>{}</text>\n", x, y,
                     kAnchors[static_cast<std::size_t>(anchor)], attributes.empty() ? "" : " ", attributes,
                     html_text(text));
}

std::string svg_rectangle(double x, double y, double width, double height, std::string_view attributes) {
  return fmt::format("<rect x=\"{:.1f}\" y=\"{:.1f}\" width=\"{:.1f}\" height=\"{:.1f}\" {}/>\n", x, y, width, height,
                     attributes);
}

std::string svg_marker(double x, double y, std::size_t index) {
  constexpr std::array kShapes = {"m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0", "m-3-3h6v6h-6z", "m0-4l4 7h-8z",
                                  "m0-4l4 4l-4 4l-4-4z", "m0 4l4-7h-8z"};
  return fmt::format("<path d=\"M{:.1f} {:.1f}{}\" fill=\"{}\"/>\n", x, y, kShapes[index % kShapes.size()],
                     series_colour(index));
}

std::string Legend::entry(const std::string& name, const std::string& stroke, std::optional<std::size_t> marker) {
  constexpr double kSample = 22;
  constexpr double kRow = 17;
  constexpr std::size_t kLongestName = 56;
  if (name.empty()) return "";
  const std::string shown = shortened(name, kLongestName);
  const double width = kSample + 5 + kLetterWidth * display_width(shown);
  if (x_ + width > kChartWidth) {
    x_ = left_;
    y_ += kRow;
  }
  std::string svg =
      stroke.empty() ? "" : fmt::format("<path d=\"M{:.1f} {:.1f}h{}\" {}/>\n", x_, y_ - 4, kSample, stroke);
  if (marker) svg += svg_marker(x_ + kSample / 2, y_ - 4, *marker);
  svg += svg_text(x_ + kSample + 5, y_, shown, Anchor::kStart);
  x_ += width + 12;
  return svg;
}

std::string svg_document(std::string_view title, double height, std::string_view body) {
  constexpr std::size_t kLongestTitle = 72;
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1:.0f}\" viewBox=\"0 0 {0} {1:.0f}\" "
      "role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" "
      "font-size=\"12\">\n<title>{2}</title>\n{3}{4}{5}</svg>\n",
      kChartWidth, height, html_text(title), svg_rectangle(0, 0, kChartWidth, height, R"(fill="white")"),
      svg_text(kChartWidth / 2, 19, shortened(title, kLongestTitle), Anchor::kMiddle,
               R"(font-size="13" font-weight="bold")"),
      body);
}

std::string svg_axis_labels(const PlotArea& area, std::string_view x_label, std::string_view y_label) {
  std::string svg = svg_text((area.left + area.right) / 2, area.bottom + 35, x_label, Anchor::kMiddle);
  if (y_label.empty()) return svg;
  return svg + svg_text(-(area.top + area.bottom) / 2, 16, y_label, Anchor::kMiddle, "transform=\"rotate(-90)\"");
}

Scale::Scale(double low, double high, bool logarithmic, double from, double to, bool whole)
    : low_(logarithmic ? std::log10(low) : low),
      high_(logarithmic ? std::log10(high) : high),
      logarithmic_(logarithmic),
      whole_(whole),
      from_(from),
      to_(to) {
  if (!std::isfinite(high_ - low_) || high_ < low_) {
    low_ = 0;
    high_ = 1;
  } else if (high_ - low_ <= 1e-9 * std::abs(high_) + 1e-100) {
    const double margin = std::abs(high_) > 1e-100 && !logarithmic ? std::abs(high_) / 10 : 0.5;
    low_ -= margin;
    high_ += margin;
  }
  const double unit = step();
  low_ = std::floor(low_ / unit + 1e-9) * unit;
  high_ = std::max(std::ceil(high_ / unit - 1e-9) * unit, low_ + unit);
}

/// 1, 2 or 5 times a power of ten; whole decades on a logarithmic scale.
double Scale::step() const {
  const double least = (high_ - low_) * kTickSpacing / std::abs(to_ - from_);
  const double power = std::pow(10, std::floor(std::log10(least)));
  const double factor = least / power;
  const double rounded = power * (factor < 1.4 ? 1 : factor < 3 ? 2 : factor < 7 ? 5 : 10);
  return logarithmic_ || whole_ ? std::max(rounded, 1.0) : rounded;
}

bool Scale::can_show(double value, bool logarithmic) {
  constexpr double kLargest = 1e100;  // leaves room to round the range outward
  return std::abs(value) <= kLargest && (!logarithmic || value > 0);
}

double Scale::operator()(double value) const {
  if (!can_show(value, logarithmic_)) return std::numeric_limits<double>::quiet_NaN();
  return place(logarithmic_ ? std::log10(value) : value);
}

double Scale::resolution() const {
  return (high_ - low_) / std::abs(to_ - from_);
}

void Scale::widen_to(double target) {
  const double margin = (target - resolution()) * std::abs(to_ - from_) / 2;
  low_ -= margin;
  high_ += margin;
}

std::vector<Scale::Tick> Scale::ticks() const {
  std::vector<Tick> found;
  const double unit = step();
  for (auto count = std::llround(std::ceil(low_ / unit - 1e-6)); count <= high_ / unit + 1e-6; ++count) {
    const double position = count * unit;
    found.push_back({place(position), fmt::format("{:.7g}", logarithmic_ ? std::pow(10, position) : position)});
  }
  return found;
}

std::string svg_x_ticks(const Scale& scale, const PlotArea& area) {
  std::string svg;
  for (const Scale::Tick& tick : scale.ticks()) {
    svg += grid_line(tick.place, area.top, tick.place, area.bottom);
    svg += svg_text(tick.place, area.bottom + 16, tick.label, Anchor::kMiddle);
  }
  return svg;
}

std::string svg_y_ticks(const Scale& scale, const PlotArea& area) {
  std::string svg;
  for (const Scale::Tick& tick : scale.ticks()) {
    svg += grid_line(area.left, tick.place, area.right, tick.place);
    svg += svg_text(area.left - 6, tick.place + 4, tick.label, Anchor::kEnd);
  }
  return svg;
}

}  // namespace terrain::report
