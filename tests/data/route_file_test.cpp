#include "terrain/data/route_file.hpp"

#include "support/runs.hpp"
#include "support/testing.hpp"
#include "terrain/base/files.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::data {
namespace {

control::Route route_from_text(const std::string& text) {
  const ScratchFolder folder;
  write_file(folder / "route.csv", text);
  return load_route(folder / "route.csv");
}

TEST(RouteFile, EveryWayOfSavingATableGivesTheSameRoute) {
  for (const char* text :
       {"x,y\n0,0\n1.5,2\n", "My route\nx,y\n0,0\n# the goal\n1.5,−2\n",
        "\xEF\xBB\xBFX (m), Y [m]\r\n0, 0\r\n\r\n+1.5e0, 2", "y\tx\r0\t0\r2\t1.5\r", "sep=;\nx;y;\n0;0;\n1,5;2;\n;;\n",
        "# a 5\" note\n,name,\"x\",y\n0,\"a,\n\"\"b\"\",\",0,0\n1,c,\"1,5\",2\n"}) {
    const control::Route route = route_from_text(text);
    EXPECT_EQ(route.length(), 2.5) << text;
    EXPECT_EQ(route.waypoints().back().x, 1.5) << text;
  }
}

TEST(RouteFile, OptionalColumnsSetSpeedDirectionAndWaits) {
  const control::Route route = route_from_text("x,y,speed,reverse,wait\n0,0,0.5,0,\n4,0,,TRUE,2\n1,0,,,\n");
  EXPECT_EQ(route.waypoint(1).speed, 0.5);
  EXPECT_TRUE(std::isinf(route.waypoint(5).speed));
  EXPECT_TRUE(route.legs().at(1).reverse);
  EXPECT_EQ(route.legs().at(1).wait, 2);
}

TEST(RouteFile, AFaultNamesTheFileAndTheCause) {
  for (const auto& [text, cause] : {std::pair{"", "columns x and y"},
                                    {"x (mm),y (mm)\n0,0\n9,9\n", "columns x and y"},
                                    {"x,y\n", "two different points"},
                                    {"x,y,x\n", "two columns"},
                                    {"x,y\n0,0\n1,nan\n", "line 3"},
                                    {"x,y\n0,0\n1\n", "line 3"},
                                    {"x,y\n0,0\n#N/A,1\n2,2\n", "line 3"},
                                    {"x,y\n0,0\n1,5,2,5\n", "line 3 has more cells"}}) {
    EXPECT_THAT(test::error_of([written = text] { route_from_text(written); }),
                testing::AllOf(testing::HasSubstr("route.csv: "), testing::HasSubstr(cause)));
  }
}

TEST(RouteFile, ADatasetGivesTheDrivenPathOfTheNamedRun) {
  Random random(1);
  Dataset dataset{30, {test::random_run(random, "blind", 31), test::random_run(random, "back", 31)}};
  RowMatrix& poses = dataset.runs[1].pose = RowMatrix::Zero(31, 7);
  poses.col(0) = Eigen::VectorXd::LinSpaced(31, 7, 4);
  poses.col(6).setOnes();
  const ScratchFolder folder;
  save_dataset(folder / "d.h5", dataset);
  const control::Route route = load_route(folder / "d.h5:back");
  EXPECT_NEAR(route.length(), 3, 1e-6);
  EXPECT_TRUE(route.legs().at(0).reverse);
  EXPECT_NEAR(load_route(folder / "d.h5:back", RouteOrigin::kFirstPose).waypoints().back().x, -3, 1e-6);
  EXPECT_THAT(test::error_of([&] { load_route(folder / "d.h5"); }), testing::HasSubstr("one of back, blind"));
  EXPECT_THAT(test::error_of([&] { load_route(folder / "d.h5:blind"); }), testing::HasSubstr("has no poses"));
}

}  // namespace
}  // namespace terrain::data
