#include "terrain/features/frame_builder.hpp"

#include <cmath>
#include <numbers>

#include "support/testing.hpp"

namespace terrain::features {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;

constexpr Nanoseconds kMillisecond = 1'000'000;

std::vector<float> frame_at(FrameBuilder& builder, Nanoseconds now) {
  const std::span<const float> frame = builder.frame(now);
  return {frame.begin(), frame.end()};
}

FeatureSettings every_modality() {
  return {HogSettings{}, LbpSettings{}, ElevationSettings{}, ImuSettings{}, ScanSettings{}, {{"route", {"x", "y"}}}};
}

TEST(Settings, TheDefaultSensorsGiveAboutAThousandValues) {
  const std::map<std::string, int> wanted = {{"hog", 504}, {"lbp", 177}, {"elevation", 336},
                                             {"imu", 15},  {"scan", 36}, {"route", 2}};
  EXPECT_EQ(feature_counts(every_modality()), wanted);
}

TEST(Settings, TextIsCanonicalAndLosesNothing) {
  FeatureSettings settings = every_modality();
  settings.hog = {{0.1, 1.0 / 3, 0.9, 1}, 32, 16, 4, 6, 2};
  const auto text = settings_to_text(settings);
  EXPECT_EQ(settings_to_text(settings_from_text(text)), text);
  EXPECT_EQ(settings_from_text(text).hog.value_or(HogSettings()).region.top, 1.0 / 3);
  EXPECT_NE(text.at("hog"), settings_to_text(every_modality()).at("hog"));
  EXPECT_EQ(settings_to_text(settings_from_text({{"scan", R"({ "max_range": 5, "sectors": 36 })"}})).at("scan"),
            text.at("scan"));
}

TEST(Settings, FaultsAreNamed) {
  const auto fault = [](const std::string& modality, const std::string& text) {
    return test::error_of([&] { settings_from_text({{modality, text}}); });
  };
  EXPECT_THAT(fault("hog", R"({"cell": 7})"), HasSubstr("multiples"));
  EXPECT_THAT(fault("hog", R"({"cells": 8})"), HasSubstr("\"cells\" is not a setting"));
  EXPECT_THAT(fault("lbp", R"({"region": [0, 240, 640, 480]})"), HasSubstr("fractions"));
  EXPECT_THAT(fault("elevation", R"({"cell": 0})"), HasSubstr("multiples of the cell"));
  EXPECT_THAT(fault("elevation", R"({"cell": 0.001})"), HasSubstr("million"));
  EXPECT_THAT(fault("imu", "window"), HasSubstr("not a JSON object"));
}

TEST(FrameBuilder, HoldsTheNewestValuesUntilTheyAreStale) {
  FeatureSettings settings;
  settings.values = {{"battery", {"voltage"}}, {"route", {"x", "y"}}};
  FrameBuilder builder(settings);
  builder.set_max_age("battery", 3);
  EXPECT_THAT(frame_at(builder, 0), Each(IsNan()));
  builder.add_values("battery", 0, std::array{24.0});
  builder.add_values("route", 200 * kMillisecond, std::array{1.0, 2.0});
  builder.add_values("route", 100 * kMillisecond, std::array{8.0, 9.0});
  builder.add_values("unused", 0, std::array{5.0});
  builder.add_image(0, {});
  EXPECT_THAT(frame_at(builder, 700 * kMillisecond), ElementsAre(24, 1, 2));
  EXPECT_THAT(frame_at(builder, 701 * kMillisecond), ElementsAre(24, IsNan(), IsNan()));
  EXPECT_THROW(builder.add_values("route", 800 * kMillisecond, std::array{1.0}), std::invalid_argument);
  builder.reset();
  EXPECT_THAT(frame_at(builder, 700 * kMillisecond), Each(IsNan()));
}

TEST(FrameBuilder, PlacesADepthPixelAndABeamByTheirMounts) {
  FeatureSettings settings;
  settings.elevation = {.cell = 1, .x_min = 1, .x_max = 3, .y_min = -0.5, .y_max = 0.5};
  settings.scan = {.sectors = 2};
  FrameBuilder builder(settings);
  const std::array<std::uint8_t, 2> millimetres = {0xC4, 0x09};  // 2500
  builder.add_depth(0, {millimetres, 1, 1, "16UC1"}, {1, 1, 0, 0}, {{0, 0, 0.5}, {-0.5, 0.5, -0.5, 0.5}});
  const std::array ranges = {2.0F};
  builder.add_scan(0, {ranges, std::numbers::pi / 2}, {{0, 1, 0}});
  EXPECT_THAT(frame_at(builder, 0), ElementsAre(0, 0.5, 5, 3));
}

TEST(FrameBuilder, ImuFeaturesOfASinusoidHaveTheirClosedForm) {
  FeatureSettings settings;
  settings.imu.emplace();
  FrameBuilder builder(settings);
  for (int sample = 0; sample <= 200; ++sample) {
    const double wave = std::cos(2 * std::numbers::pi * 10 * sample / 100);
    builder.add_imu(sample * 10 * kMillisecond, {{0.1 * wave, 0, 0.3}, {1, 0, 9.8 + (sample > 100 ? 2 : 7) * wave}});
  }
  builder.add_imu(2001 * kMillisecond, {{NAN}, {}});
  const float root_half = std::sqrt(0.5F);
  const std::vector<float> wanted = {0.1, 0, 0.3, 1, 0, 11.8, 1, 0, 9.8, 0.1F * root_half, 0, 0, 0, 0, 2 * root_half};
  EXPECT_THAT(frame_at(builder, 2005 * kMillisecond), testing::Pointwise(testing::FloatNear(1e-5), wanted));
}

TEST(FrameBuilder, AModelAloneGivesTheLayoutAndSettings) {
  FeatureSettings settings = every_modality();
  settings.elevation = {.x_min = 1, .x_max = 1.5, .y_min = 0, .y_max = 0.25};
  control::Model model;
  model.feature_settings = settings_to_text(settings);
  FrameBuilder builder(model, {{"own", 0, 1}, {"elevation", 1, 2}});
  EXPECT_TRUE(builder.uses("elevation"));
  EXPECT_FALSE(builder.uses("hog"));
  builder.add_cloud(0, cloud_of_floats(std::array{1.3F, 0.1F, -0.25F}), {{0, 0, 1}});
  builder.add_values("own", 0, std::array{7.0});
  EXPECT_THAT(frame_at(builder, 0), ElementsAre(7, 0, 0.75));
  EXPECT_THAT(test::error_of([&] { FrameBuilder(model, {{"elevation", 0, 3}}); }), HasSubstr("the model takes 3"));
}

}  // namespace
}  // namespace terrain::features
