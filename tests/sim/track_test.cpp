#include <set>

#include "fixtures.hpp"
#include "terrain/base/files.hpp"
#include "terrain/sim/layout.hpp"

namespace terrain::sim {
namespace {

using testing::HasSubstr;

Track track_of(const std::string& text) {
  const ScratchFolder folder;
  write_file(folder / "yard.json", text);
  return find_track((folder / "yard.json").string());
}

TEST(Tracks, ThePaperHasFiveSingleAndFourComplexOfTenMetres) {
  const std::vector<Track> tracks = paper_tracks();
  ASSERT_EQ(tracks.size(), 9);
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    EXPECT_DOUBLE_EQ(tracks[i].length(), 10) << tracks[i].name;
    EXPECT_EQ(tracks[i].is_complex(), i >= 5) << tracks[i].name;
    EXPECT_EQ(find_track(test::source_path("configs/tracks/" + tracks[i].name + ".json").string()).title,
              tracks[i].title);
  }
}

TEST(Tracks, AFileChangesABuiltInSurface) {
  const Track track = track_of(R"({"sections": [{"surface": "sand", "length": 4, "friction": 0.3}]})");
  EXPECT_EQ(track.name, "yard");
  EXPECT_EQ(track.length(), 4);
  EXPECT_EQ(track.sections[0].surface.friction, 0.3);
  EXPECT_EQ(track.sections[0].surface.colour, find_track("sand").sections[0].surface.colour);
}

TEST(Tracks, AFaultyFileIsRefusedByNameAndKey) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {R"({})", "no sections"},
      {R"({"sections": {"surface": "sand"}})", "no sections"},
      {R"({"sections": ["sand"]})", "section 1"},
      {R"({"sections": [{"surface": "lava"}]})", "no surface \"lava\""},
      {R"({"sections": [{"surface": "sand", "length": 3, "looks_like": "lava"}]})", "set \"looks_like\""},
      {R"({"sections": [{"surface": "sand", "length": 3, "grade": 1}]})", "grade cannot be 1"},
      {R"({"sections": [{"surface": "sand", "length": 3}], "patches": {}})", "not a list"},
      {R"({"sections": [{"surface": "sand", "length": 3}], "patches": [{"surface": "ice", "count": 0}]})", "patch 1"},
      {R"({"sections": [{"surface": "sand", "length": 3}], "turn_radius": 1, "bend": 0})", "with a turn_radius"},
      {R"({"sections": [{"surface": "sand", "lenght": 3}]})", "lenght"},
      {R"({"sections": [{"surface": "sand", "length": null}]})", "no \"length\""},
      {R"({"sections": [{"surface": "sand", "length": -3}]})", "length cannot be -3"},
      {R"({"sections": [{"surface": "sand", "length": "3"}]})", "\"length\" cannot be"},
      {R"({"sections": [{"surface": "sand", "colour": [1, 1]}]})", "\"colour\" has 2 values"},
      {R"({"sections": [{"surface": "sand", "length": 3, "rock_height": [0.2, 0.1]}]})", "rock_height cannot be 0.1"},
      {R"({"name": "../up", "sections": [{"surface": "sand", "length": 3}]})", "cannot be named"}};
  for (const auto& faulty : cases) {
    EXPECT_THAT(test::error_of([&] { track_of(faulty.first); }),
                testing::AllOf(HasSubstr("yard.json"), HasSubstr(faulty.second)));
  }
  EXPECT_THROW(find_track("lava"), UsageError);
  EXPECT_THROW(find_tracks({"sand", "sand"}), UsageError);
}

TEST(Tracks, NoSeedServesTwoPurposesOrTracks) {
  std::set<std::uint64_t> seeds;
  for (const Track& track : paper_tracks()) {
    for (const Purpose purpose :
         {Purpose::kCalibration, Purpose::kDemonstration, Purpose::kValidation, Purpose::kTest}) {
      for (int i = 0; i < 100; ++i) seeds.insert(trial_seed(i / 25, purpose, track, i % 25));
    }
  }
  EXPECT_EQ(seeds.size(), 9 * 4 * 100);
}

TEST(Layout, EachSeedLaysRocksAnewWithinTheirSection) {
  const Track track = find_track("grass-large-rock");
  const auto [lowest, highest] = track.sections[1].surface.rock_height;
  const Layout layout(track, 1);
  ASSERT_GT(layout.rocks().size(), 50);
  for (const Rock& rock : layout.rocks()) {
    EXPECT_GE(rock.centre.x(), track.sections[0].length);
    EXPECT_THAT(rock.centre.z() + rock.radius - layout.height(rock.centre.x(), rock.centre.y()),
                testing::AllOf(testing::Ge(lowest), testing::Le(highest)));
  }
  EXPECT_EQ(Layout(track, 1).rocks().back().centre, layout.rocks().back().centre);
  EXPECT_NE(Layout(track, 2).rocks().back().centre, layout.rocks().back().centre);
}

TEST(Layout, TheRouteIsTheOffsetAndHeadingToTheLine) {
  const Layout layout(find_track("grass"), 3);
  for (const double x : {1.0, 4.0, 8.0}) {
    const double direction = std::atan2(layout.line(x + 1e-4) - layout.line(x - 1e-4), 2e-4);
    const LineFix route =
        layout.route({x - 0.2 * std::sin(direction), layout.line(x) + 0.2 * std::cos(direction)}, direction - 0.3);
    EXPECT_NEAR(route.offset, 0.2, 0.002);
    EXPECT_NEAR(route.heading, -0.3, 0.01);
  }
}

}  // namespace
}  // namespace terrain::sim
