#include "terrain/sim/picture.hpp"

#include <fmt/core.h>

#include <numbers>
#include <opencv2/imgproc.hpp>

#include "terrain/base/error.hpp"
#include "terrain/features/png.hpp"
#include "terrain/sim/sensors.hpp"

namespace terrain::sim {
namespace {

constexpr int kViews = 4;
constexpr int kViewMagnification = 5;
constexpr int kPictureWidth = 1280;  // four views side by side
constexpr int kCaptionHeight = 34;

cv::Mat to_mat(const Image& image) {
  return cv::Mat(image.pixels, true).reshape(3, image.height);
}

cv::Scalar white() {
  return cv::Scalar::all(255);
}

/// Writes text on a dark plate, from its lower left corner.
void put_label(cv::Mat& picture, const std::string& text, const cv::Point& at) {
  constexpr double kScale = 0.55;
  const cv::Size size = cv::getTextSize(text, cv::FONT_HERSHEY_SIMPLEX, kScale, 1, nullptr);
  cv::rectangle(picture, at + cv::Point(-4, 6), at + cv::Point(size.width + 4, -size.height - 5), cv::Scalar::all(30),
                cv::FILLED);
  cv::putText(picture, text, at, cv::FONT_HERSHEY_SIMPLEX, kScale, white(), 1, cv::LINE_AA);
}

/// The track from straight above, with x to the right.
class TopView {
 public:
  TopView(const Layout& layout, const Scene& scene)
      : centre_x_(layout.track().length() / 2), scale_(kPictureWidth / std::max(layout.track().length() + 2, 8.0)) {
    constexpr double kAltitude = 500;  // m: high enough to be a map
    const double breadth = 2 * (layout.track().half_width + layout.track().bend + 0.3);
    const Eigen::Isometry3d pose = Eigen::Translation3d(centre_x_, 0, kAltitude) *
                                   Eigen::AngleAxisd(std::numbers::pi / 2, Eigen::Vector3d::UnitZ()) *
                                   Eigen::AngleAxisd(std::numbers::pi / 2, Eigen::Vector3d::UnitY());
    picture_ = to_mat(
        scene.render({pose, kPictureWidth, static_cast<int>(breadth * scale_), kAltitude * scale_, 2 * kAltitude}, 0));
    draw_bounds(layout);
  }

  void draw(const std::vector<Eigen::Vector2d>& line, const cv::Scalar& colour, int thickness) {
    constexpr int kFractionBits = 4;
    std::vector<cv::Point> points;
    for (const Eigen::Vector2d& point : line) {
      if (point.allFinite()) points.emplace_back(pixel(point) * (1 << kFractionBits));
    }
    if (!points.empty()) cv::polylines(picture_, points, false, colour, thickness, cv::LINE_AA, kFractionBits);
  }

  /// A number under a point.
  void mark(const Eigen::Vector2d& point, int number) {
    cv::circle(picture_, pixel(point), 5, white(), cv::FILLED, cv::LINE_AA);
    put_label(picture_, std::to_string(number), pixel(point) + cv::Point2d(-5, 32));
  }

  const cv::Mat& picture() const { return picture_; }

 private:
  cv::Point2d pixel(const Eigen::Vector2d& point) const {
    return {(picture_.cols - 1) / 2.0 + (point.x() - centre_x_) * scale_,
            (picture_.rows - 1) / 2.0 - point.y() * scale_};
  }

  /// The track's line, its edges, and the start and finish lines.
  void draw_bounds(const Layout& layout) {
    constexpr int kSteps = 200;
    std::array<std::vector<Eigen::Vector2d>, 3> lines;
    for (int step = 0; step <= kSteps; ++step) {
      const double x = layout.track().length() * step / kSteps;
      const double heading = layout.line_heading(x);
      const Eigen::Vector2d across = layout.track().half_width * Eigen::Vector2d(-std::sin(heading), std::cos(heading));
      for (int side = -1; side <= 1; ++side)
        lines[side + 1].emplace_back(Eigen::Vector2d(x, layout.line(x)) + side * across);
    }
    for (const auto& line : lines) draw(line, white(), 1);
    draw({lines[0].front(), lines[2].front()}, white(), 2);
    draw({lines[0].back(), lines[2].back()}, white(), 2);
  }

  double centre_x_;
  double scale_;  ///< pixels a metre
  cv::Mat picture_;
};

cv::Scalar colour_of(const PicturePath& path) {
  return cv::Scalar(path.colour[0], path.colour[1], path.colour[2]);
}

cv::Mat caption_bar(const std::string& caption, const std::vector<PicturePath>& paths) {
  constexpr int kEntryWidth = 150;
  cv::Mat bar(kCaptionHeight, kPictureWidth, CV_8UC3, cv::Scalar::all(30));
  put_label(bar, caption, {10, 23});
  int left = kPictureWidth - kEntryWidth * static_cast<int>(paths.size());
  for (const PicturePath& path : paths) {
    cv::line(bar, {left, 18}, {left + 24, 18}, colour_of(path), 3);
    put_label(bar, path.label, {left + 34, 23});
    left += kEntryWidth;
  }
  return bar;
}

}  // namespace

PicturePath actual_path(const data::Run& run) {
  PicturePath path{.label = "actual", .colour = {255, 70, 40}, .pieces = {{}}};
  for (Eigen::Index t = 0; t < run.pose.rows(); ++t) path.pieces[0].emplace_back(run.pose(t, 0), run.pose(t, 1));
  return path;
}

std::string trial_picture(const TrialSetup& setup, const data::Run& run, const std::vector<PicturePath>& paths,
                          const std::string& caption) {
  if (run.pose.rows() == 0) throw Error(run.name, "the run has no poses to draw", "give a run from the simulator");
  const Layout layout(setup.track, setup.seed);
  const Scene scene(layout, setup.seed, setup.surprises.unseen_looks);
  TopView top(layout, scene);
  for (const PicturePath& path : paths) {
    for (const auto& piece : path.pieces) top.draw(piece, colour_of(path), 2);
  }
  std::vector<cv::Mat> views;
  for (int view = 0; view < kViews; ++view) {
    const Eigen::Index frame = (run.pose.rows() - 1) * view / (kViews - 1);
    const double time = static_cast<double>(frame) / kFrameRate;
    const Eigen::Vector3d position(&run.pose(frame, 0));
    const Eigen::Isometry3d base = Eigen::Translation3d(position) * Eigen::Quaterniond(&run.pose(frame, 3));
    views.push_back(to_mat(scene.render(robot_camera(base, kViewMagnification), time)));
    put_label(views.back(), fmt::format("{}: {:.1f} s", view + 1, time), {10, 22});
    cv::rectangle(views.back(), cv::Rect({0, 0}, views.back().size()), cv::Scalar::all(30), 2);
    top.mark(position.head<2>(), view + 1);
  }
  cv::Mat strip;
  cv::hconcat(views, strip);
  cv::Mat picture;
  cv::vconcat(std::vector{caption_bar(caption, paths), top.picture(), strip}, picture);
  return features::encode_png(picture, PNG_FORMAT_RGB);
}

}  // namespace terrain::sim
