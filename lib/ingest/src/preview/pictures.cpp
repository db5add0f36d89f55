#include "preview/pictures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "terrain/features/images.hpp"
#include "terrain/features/modalities.hpp"
#include "terrain/features/png.hpp"

namespace terrain::ingest {
namespace {

constexpr int kPanelWidth = 720;

// Colours are blue, green, red.
cv::Scalar ink() {
  return {30, 30, 30};
}

cv::Scalar marker() {
  return {0, 220, 255};
}

cv::Mat paper(int width, int height) {
  return {height, width, CV_8UC3, cv::Scalar::all(255)};
}

void put_label(cv::Mat& picture, const std::string& text, cv::Point baseline) {
  cv::putText(picture, text, baseline, cv::FONT_HERSHEY_SIMPLEX, 0.45, ink(), 1, cv::LINE_AA);
}

void add_panel(std::vector<cv::Mat>& panels, const std::string& title, const cv::Mat& panel) {
  put_label(panels.emplace_back(paper(panel.cols, 28)), title, {6, 19});
  panels.push_back(panel);
}

std::string stacked_png(const std::vector<cv::Mat>& panels) {
  cv::Mat picture;
  cv::vconcat(panels, picture);
  return features::encode_png(picture, PNG_FORMAT_BGR);
}

/// A region of the image as a panel with the proportions of `shape`.
cv::Mat gray_panel(const features::ImageView& image, const features::Region& region, cv::Size shape) {
  cv::Mat buffer;
  cv::Mat panel;
  const int height = std::clamp(cvRound(1.0 * kPanelWidth * shape.height / shape.width), 1, 4 * kPanelWidth);
  cv::resize(features::gray_region(image, region, buffer), panel, {kPanelWidth, height}, 0, 0, cv::INTER_AREA);
  cv::cvtColor(panel, panel, cv::COLOR_GRAY2BGR);
  return panel;
}

cv::Mat hog_panel(const features::ImageView& image, const features::HogSettings& settings, std::span<const float> hog) {
  cv::Mat panel = gray_panel(image, settings.region, {settings.width, settings.height}) / 2;
  const int rows = settings.height / settings.cell;
  const int columns = settings.width / settings.cell;
  const int blocks_down = (rows - 2) / settings.stride + 1;
  const double side = 1.0 * kPanelWidth / columns;
  // Blocks, and the four cells of each, run down first and then across. A cell is drawn from each block that has it.
  for (int index = 0; index < std::ssize(hog); ++index) {
    const int cell = index / settings.bins % 4;
    const int block = index / settings.bins / 4;
    const int column = block / blocks_down * settings.stride + cell / 2;
    const int row = block % blocks_down * settings.stride + cell % 2;
    const double gradient = (index % settings.bins + 0.5) * std::numbers::pi / settings.bins;
    const cv::Point2d centre((column + 0.5) * side, (row + 0.5) * side);
    const cv::Point2d edge =
        cv::Point2d(-std::sin(gradient), std::cos(gradient)) * std::min(1.5 * hog[index], 0.5) * side;
    cv::line(panel, centre - edge, centre + edge, marker(), 1, cv::LINE_AA);
  }
  return panel;
}

cv::Mat lbp_panel(const features::LbpSettings& settings, std::span<const float> lbp) {
  constexpr int kTileHeight = 110;
  cv::Mat panel = paper(kPanelWidth, kTileHeight * settings.rows);
  const double tile_width = 1.0 * kPanelWidth / settings.columns;
  const double bar = (tile_width - 12) / features::kLbpBins;
  const double tallest = *std::max_element(lbp.begin(), lbp.end());
  for (int index = 0; index < std::ssize(lbp); ++index) {
    const int tile = index / features::kLbpBins;
    const int row = tile / settings.columns;
    const cv::Point2d foot(tile % settings.columns * tile_width + 6 + index % features::kLbpBins * bar,
                           (row + 1) * kTileHeight - 6);
    cv::rectangle(panel, foot, foot + cv::Point2d(bar - 2, -lbp[index] / tallest * (kTileHeight - 12)), {150, 90, 30},
                  cv::FILLED);
  }
  return panel;
}

/// Values from `low` to `high` as colours.
cv::Mat coloured(const cv::Mat& values, double low, double high) {
  cv::Mat levels;
  values.convertTo(levels, CV_8U, 255 / (high - low), -255 * low / (high - low));
  cv::Mat colours;
  cv::applyColorMap(levels, colours, cv::COLORMAP_VIRIDIS);
  return colours;
}

std::span<const float> values_in(std::span<const float> row, const features::FeatureSettings& settings,
                                 features::SensorKind sensor, const std::string& modality) {
  const features::Columns columns = row_layout(settings, sensor).at(modality);
  return row.subspan(columns.first, columns.count);
}

}  // namespace

std::string camera_picture(const features::ImageView& image, const features::FeatureSettings& settings,
                           std::span<const float> row) {
  std::vector<cv::Mat> panels;
  cv::Mat whole = gray_panel(image, {0, 0, 1, 1}, {image.width, image.height});
  const auto mark = [&](const features::Region& region) {
    cv::rectangle(whole, features::region_rectangle(region, whole.cols, whole.rows), marker(), 2);
  };
  add_panel(panels,
            fmt::format("{} x {} {}; the box should hold only ground", image.width, image.height, image.encoding),
            whole);
  if (settings.hog) {
    const auto hog = values_in(row, settings, features::SensorKind::kCamera, "hog");
    mark(settings.hog->region);
    add_panel(panels, fmt::format("hog, {} values: the strength of edges in each direction", hog.size()),
              hog_panel(image, *settings.hog, hog));
  }
  if (settings.lbp) {
    const auto lbp = values_in(row, settings, features::SensorKind::kCamera, "lbp");
    mark(settings.lbp->region);
    add_panel(panels, fmt::format("lbp, {} values: each tile's uniform patterns, then all others", lbp.size()),
              lbp_panel(*settings.lbp, lbp));
  }
  return stacked_png(panels);
}

std::string elevation_picture(const features::FeatureSettings& settings, std::span<const float> row) {
  const auto heights = values_in(row, settings, features::SensorKind::kRange, "elevation");
  const auto extent = settings.elevation.value_or(features::ElevationSettings());
  const features::GridShape shape = features::grid_shape(extent);
  cv::Mat grid;
  cv::flip(cv::Mat(shape.along_x, shape.along_y, CV_32F, const_cast<float*>(heights.data())), grid, -1);
  cv::patchNaNs(grid);
  double low = 0;
  double high = 0;
  cv::minMaxLoc(grid, &low, &high);
  high = std::max(high, low + 0.2);
  cv::Mat colours = coloured(grid, low, high);
  colours.setTo(cv::Scalar::all(225), grid == 0);

  const int side = std::max(1, 600 / std::max(shape.along_x, shape.along_y));
  const cv::Rect map(50, 6, side * shape.along_y, side * shape.along_x);
  cv::Mat panel = paper(std::max(520, map.br().x + 110), std::max(map.br().y + 26, 230));
  cv::resize(colours, panel(map), map.size(), 0, 0, cv::INTER_NEAREST);
  const auto place = [&](double x, double y) {
    return map.tl() + cv::Point(cv::Point2d(extent.y_max - y, extent.x_max - x) * side / extent.cell);
  };
  cv::arrowedLine(panel, place(-0.3, 0), place(0.3, 0), {0, 0, 220}, 2, cv::LINE_AA, 0, 0.3);
  for (const double x : {extent.x_min, extent.x_max}) {
    put_label(panel, fmt::format("x {}", x), {2, place(x, 0).y + (x == extent.x_max ? 12 : 0)});
  }
  for (const double y : {extent.y_min, extent.y_max}) {
    put_label(panel, fmt::format("y {}", y), {place(0, y).x - (y == extent.y_min ? 56 : 0), map.br().y + 18});
  }
  cv::Mat ramp(200, 20, CV_32F);
  for (int line = 0; line < ramp.rows; ++line) ramp.row(line) = ramp.rows - line;
  coloured(ramp, 1, ramp.rows).copyTo(panel(cv::Rect({map.br().x + 14, map.y}, ramp.size())));
  put_label(panel, fmt::format("{:.2f} m", high), {map.br().x + 38, map.y + 12});
  put_label(panel, fmt::format("{:.2f} m", low), {map.br().x + 38, map.y + ramp.rows});

  std::vector<cv::Mat> panels;
  add_panel(panels, fmt::format("elevation, {} values; grey is empty, the arrow is the robot", heights.size()), panel);
  return stacked_png(panels);
}

}  // namespace terrain::ingest
