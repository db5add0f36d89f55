#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// What all charts are drawn with. Lengths are in SVG user units, with y downward. Each element takes one line.
namespace terrain::report {

inline constexpr double kChartWidth = 520;
inline constexpr double kLetterWidth = 6.6;  ///< a generous mean, for leaving room

/// The colour of the n-th series, from Okabe and Ito's palette for colour-blind readers.
std::string_view series_colour(std::size_t index);

enum class Anchor { kStart, kMiddle, kEnd };

std::string svg_text(double x, double y, std::string_view text, Anchor anchor, std::string_view attributes = "");
std::string svg_rectangle(double x, double y, double width, double height, std::string_view attributes);

/// The mark of the n-th series.
std::string svg_marker(double x, double y, std::size_t index);

/// A whole file: white, with the title at the top.
std::string svg_document(std::string_view title, double height, std::string_view body);

/// The part of a chart that holds the data.
struct PlotArea {
  double left = 0;
  double top = 0;
  double right = 0;
  double bottom = 0;
};

/// The labels below and left of the area; an empty one is left out.
std::string svg_axis_labels(const PlotArea& area, std::string_view x_label, std::string_view y_label);

/// Lays out the names of series in rows, below the label of the x axis.
class Legend {
 public:
  Legend(double left, double area_bottom) : left_(left), y_(area_bottom + 37) {}

  /// A sample of the line with the attributes `stroke`, if any, and of the marker, then the name. Nothing without a
  /// name.
  std::string entry(const std::string& name, const std::string& stroke, std::optional<std::size_t> marker);
  /// The height of the chart.
  double bottom() const { return y_ + 10; }

 private:
  double left_;
  double x_ = kChartWidth;
  double y_;
};

/// Maps values onto a length.
class Scale {
 public:
  /// Widens low … high to round numbers. `from` is the place of the lower end and `to` that of the upper.
  /// With `whole`, ticks fall on whole numbers only.
  Scale(double low, double high, bool logarithmic, double from, double to, bool whole = false);

  static bool can_show(double value, bool logarithmic);

  /// NaN for a value that cannot be shown.
  double operator()(double value) const;

  /// Values per unit of length, of a linear scale.
  double resolution() const;
  /// Widens the range evenly to reach that resolution.
  void widen_to(double target);

  struct Tick {
    double place;
    std::string label;
  };
  std::vector<Tick> ticks() const;

 private:
  double step() const;
  double place(double position) const { return from_ + (position - low_) / (high_ - low_) * (to_ - from_); }

  double low_;  ///< for a logarithmic scale, the decimal logarithm
  double high_;
  bool logarithmic_;
  bool whole_;
  double from_;
  double to_;
};

/// Grid lines and numbers.
std::string svg_x_ticks(const Scale& scale, const PlotArea& area);
std::string svg_y_ticks(const Scale& scale, const PlotArea& area);

}  // namespace terrain::report
