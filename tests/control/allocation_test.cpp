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
  for (const auto& [method, law] : {std::pair{Method::kConsistent, OffsetLaw::kModel},
                                    {Method::kConsistent, OffsetLaw::kPrinted},
                                    {Method::kTralPi, OffsetLaw::kModel},
                                    {Method::kConsistentPlus, OffsetLaw::kModel}}) {
    Random random(1);
    ControllerOptions options;
    options.offset_law = law;
    const Model model = test::random_model(random, method);
    const long before_construction = malloc_calls;
    Controller controller(model, options);
    const long before_steps = malloc_calls;
    for (int t = 0; t < 200; ++t) {
      const std::array measured = {random.normal(), random.normal()};
      controller.step(std::array{t % 100 < 70 ? 1.0F : NAN, 2.0F, 3.0F, 4.0F, 5.0F}, {measured, random.uniform()});
      controller.override_command(measured);
    }
    const long after_steps = malloc_calls;
    EXPECT_GT(before_steps, before_construction);  // the counter works
    EXPECT_EQ(after_steps, before_steps) << method_name(method);
  }
}

}  // namespace
}  // namespace terrain::control

#endif
