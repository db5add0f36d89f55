#include "support/models.hpp"
#include "support/testing.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/control/methods.hpp"

namespace terrain::control {
namespace {

TEST(Tables, AreInTheOrderOfTheReleasedEnums) {
  EXPECT_EQ(method_from_name("lfd"), Method::kLfd);
  EXPECT_EQ(method_from_name("mm-lfd"), Method::kMmLfd);
  EXPECT_EQ(method_from_name("tral"), Method::kTral);
  EXPECT_EQ(method_from_name("consistent"), Method::kConsistent);
  EXPECT_EQ(method_from_name("tral-pi"), Method::kTralPi);
  EXPECT_EQ(method_from_name("consistent-plus"), Method::kConsistentPlus);
  EXPECT_THAT(offset_law_names(), testing::ElementsAre("model", "none", "printed", "gain", "gain-pi"));
  EXPECT_EQ(offset_law_from_name("gain-pi"), OffsetLaw::kGainPi);
  EXPECT_THROW(offset_law_from_name("plus"), std::invalid_argument);
}

TEST(Tables, EachMethodHasItsLawWhichForecastsIfItsRowSaysSo) {
  for (const std::string& name : method_names()) {
    Random random(1);
    const Method method = method_from_name(name);
    EXPECT_EQ(law_of(method).name, traits_of(method).law);
    Controller controller(test::random_model(random, method));
    const std::vector<float> frame(controller.frame_width(), 0.3F);
    controller.step(frame, {});
    EXPECT_EQ(!controller.step(frame, {}).forecast.isZero(0), controller.forecasts()) << name;
  }
}

}  // namespace
}  // namespace terrain::control
