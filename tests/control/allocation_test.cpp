#include <array>

#include "support/models.hpp"
#include "support/testing.hpp"
#include "terrain/control/controller.hpp"

// Eigen calls malloc directly, so malloc itself is counted. The sanitizer brings its own, which cannot be wrapped.
#ifndef __SANITIZE_ADDRESS__

namespace {
long malloc_calls = 0;
}

extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* malloc(std::size_t size) noexcept {  // NOLINT(readability-inconsistent-declaration-parameter-name)
  ++malloc_calls;
  return __libc_malloc(size);
}

namespace terrain::control {
namespace {

TEST(Controller, AStepAllocatesNothing) {
  for (const auto& [method, law, format] : {std::tuple{Method::kConsistent, OffsetLaw::kModel, 1},
                                            {Method::kConsistent, OffsetLaw::kModel, 2},
                                            {Method::kConsistent, OffsetLaw::kPrinted, 2},
                                            {Method::kTralPi, OffsetLaw::kModel, 1},
                                            {Method::kTral, OffsetLaw::kGainPi, 1},
                                            {Method::kConsistentPlus, OffsetLaw::kModel, 1},
                                            {Method::kConsistentPlus, OffsetLaw::kModel, 2}}) {
    Random random(1);
    ControllerOptions options;
    options.offset_law = law;
    Model model = test::random_model(random, method);
    if (format == 2) test::add_ground_model(model);
    const long before_construction = malloc_calls;
    Controller controller(model, options);
    Controller follower(model, options);
    follower.follow(Route({{0, 0}, {2, 0, true}, {0, 0.5}}), follower.follower_options(), 0.5);
    const long before_steps = malloc_calls;
    for (int t = 0; t < 200; ++t) {
      const std::array measured = {random.normal(), random.normal()};
      const std::array frame = {t % 100 < 70 ? 1.0F : NAN, 2.0F, 3.0F, 4.0F, 5.0F};
      const Measurement measurement{measured, random.uniform(), PlanarPose{2.1 * std::sin(t / 64.0), 0, 0},
                                    0.1,      measured[1],      {measured.data(), 1}};
      controller.step(frame, measurement);
      controller.override_command(measured);
      controller.correct(frame, measurement, {measured, 0, measured});
      follower.step(frame, measurement);
    }
    const long after_steps = malloc_calls;
    EXPECT_GT(before_steps, before_construction);  // the counter works
    EXPECT_EQ(after_steps, before_steps) << method_name(method);
  }
}

}  // namespace
}  // namespace terrain::control

#endif
