#include <gtest/gtest.h>

#include "example.hpp"
#include "terrain/solver/gram.hpp"
#include "terrain/solver/kernels.hpp"
#include "terrain/solver/lagged_gram.hpp"

namespace terrain::solver {
namespace {

TEST(Kernels, EveryInstructionSetMultipliesLikeEigenAndKeepsWithinItsBlock) {
  Random random(1);
  for (const Kernels& kernels : supported_kernels()) {
    for (Index columns = 1; columns <= 41; ++columns) {
      const Index rows = 1 + static_cast<Index>(random.index(14));
      const Index depth = columns % 10 == 0 ? 203 : static_cast<Index>(random.index(9));
      const Matrix a = random_matrix(random, rows, depth);
      const Matrix b = random_matrix(random, depth, columns);
      Matrix c = random_matrix(random, rows + 1, columns + 1);
      Matrix expected = c;
      expected.topLeftCorner(rows, columns) -= 2 * a.lazyProduct(b);
      kernels.multiply_add({rows, columns, depth, -2, a.data(), depth, 1, b.data(), columns, c.data(), columns + 1});
      EXPECT_LT(relative_error(c, expected), 1e-14) << kernels.name << ", " << columns << " columns";
    }
  }
}

TEST(Kernels, EveryInstructionSetAddsTheRemainders) {
  const std::vector<float> values(19, 5e6F);
  const std::vector<float> remainders(19, 0.125F);
  const std::vector<double> mean(19, 5e6 - 1);
  const std::vector<double> gain(19, 2);
  for (const Kernels& kernels : supported_kernels()) {
    std::vector<double> out(19);
    kernels.standardise({1, 19, values.data(), remainders.data(), 19, mean.data(), gain.data(), out.data(), 19});
    EXPECT_EQ(out, std::vector<double>(19, 2.25)) << kernels.name;
  }
}

TEST(Kernels, EveryInstructionSetTakesBothComplexProducts) {
  constexpr Index kRows = 6;
  constexpr Index kColumns = 24;
  constexpr Index kOutputs = 3;
  Random random(4);
  const Matrix z = random_matrix(random, kRows, 2 * kColumns);
  const Matrix z_real = z.leftCols(kColumns);
  const Matrix z_imaginary = z.rightCols(kColumns);
  const Matrix w = random_matrix(random, 2 * kOutputs, kColumns);
  const Matrix w_real = w.topRows(kOutputs).transpose();
  const Matrix w_imaginary = w.bottomRows(kOutputs).transpose();
  const Matrix y_real = product(z_real, w_real) - product(z_imaginary, w_imaginary);
  const Matrix y_imaginary = product(z_real, w_imaginary) + product(z_imaginary, w_real);
  Matrix gathered = w;
  gathered.topRows(kOutputs) += transposed_product(y_real, z_real) + transposed_product(y_imaginary, z_imaginary);
  gathered.bottomRows(kOutputs) += transposed_product(y_imaginary, z_real) - transposed_product(y_real, z_imaginary);
  for (const Kernels& kernels : supported_kernels()) {
    Matrix sums = w;
    Matrix y(2 * kRows, kOutputs);
    kernels.complex_project({kRows, kColumns, kOutputs, kOutputs, z.data(), sums.data(), y.data()});
    EXPECT_LT(relative_error(y.topRows(kRows), y_real), 1e-14) << kernels.name;
    EXPECT_LT(relative_error(y.bottomRows(kRows), y_imaginary), 1e-14) << kernels.name;
    kernels.complex_gather({kRows, kColumns, kOutputs, kOutputs, z.data(), sums.data(), y.data()});
    EXPECT_LT(relative_error(sums, gathered), 1e-14) << kernels.name;
  }
}

TEST(FourierFrames, GiveTheProductsOfTheWrittenOutInputsOnRandomShapes) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const auto up_to = [&](std::size_t most) { return 1 + static_cast<Index>(random.index(most)); };
    const Index history = up_to(12);
    const Example example({.history = static_cast<int>(history),
                           .widths = {up_to(20), up_to(9)},
                           .stretches = {history - 1 + up_to(150), history, history - 1 + up_to(60)},
                           .outputs = up_to(3)},
                          seed);
    Design design(example.problem());
    design.transform_frames();
    Matrix inputs = example.inputs();
    centre_columns(inputs);
    const Matrix weights = random_matrix(random, design.size(), up_to(5));
    const Matrix fit = product(inputs, weights);
    EXPECT_LT(relative_error(design.apply(weights), fit), 1e-13) << seed;
    EXPECT_LT(relative_error(design.correlate(fit), transposed_product(inputs, fit)), 1e-13) << seed;
  }
}

TEST(FourierFrames, AreLentOnlyForTheSameFramesScaledAlike) {
  const Example example({.stretches = {70, 3, 40}, .plain_groups = 0});
  Design lender(example.problem());
  Problem part = example.problem();  // frames 2 … 31 of the last stretch
  part.stretches = {part.stretches.back()};
  part.stretches[0].frames = 30;
  for (std::size_t source = 0; source < 3; ++source)
    part.stretches[0].sources[source].values += 2 * lender.width(source);
  part.targets.conservativeResize(28, Eigen::NoChange);
  Design design(part);
  Random random(5);
  const Matrix weights = random_matrix(random, design.size(), 2);
  const Matrix fit = design.apply(weights);
  const Matrix correlation = design.correlate(fit);
  design.borrow_transform(lender);
  ASSERT_TRUE(design.is_transformed());
  EXPECT_LT(relative_error(design.apply(weights), fit), 1e-13);
  EXPECT_LT(relative_error(design.correlate(fit), correlation), 1e-13);

  Design whole(example.problem());
  whole.borrow_transform(design);
  EXPECT_FALSE(whole.is_transformed());
  part.sources[1].scale *= 2;
  Design rescaled(part);
  rescaled.borrow_transform(lender);
  EXPECT_FALSE(rescaled.is_transformed());
}

TEST(Cholesky, SolvesAtSizesAroundItsBlocks) {
  Random random(2);
  for (const Index size : {1, 23, 24, 25, 192, 193, 430}) {
    const Matrix root = random_matrix(random, size + 20, size);
    Matrix upper = Matrix::Zero(size, size);
    add_gram(upper, root);
    const Matrix truth = random_matrix(random, size, 3);
    const Matrix right = transposed_product(root, product(root, truth));
    const Cholesky factor(upper);
    EXPECT_LT(relative_error(factor.solve(right), truth), 1e-10) << size;
    EXPECT_NEAR(factor.half_solve(right).squaredNorm() / dot(right, truth), 1, 1e-10) << size;
  }
}

TEST(Cholesky, LeavesOutUnknownsOfASingularSystem) {
  const Matrix singular{{4, 4, 0}, {4, 4, 0}, {0, 0, 0}};
  EXPECT_EQ(Cholesky(singular).solve(Matrix{{8}, {8}, {0}}), (Matrix{{2}, {0}, {0}}));
}

TEST(Scaling, KeepsItsPrecisionFarFromZeroAndLeavesConstantsAlone) {
  const std::vector<float> values = {1e7F, 0.1F, 1e7F, 0.1F};
  const std::vector<float> remainders = {0.25F, 0, -0.25F, 0};
  const Scaling scaling = fit_scaling({{2, {{values.data(), remainders.data()}}}}, 0, 2);
  EXPECT_EQ(scaling.mean, Eigen::Vector2d(1e7, 0.1F));
  EXPECT_EQ(scaling.scale, Eigen::Vector2d(0.25, 1));
}

/// The operators that never build X, against X written out.
class Operators : public testing::TestWithParam<int> {
 protected:
  Operators() { centre_columns(inputs); }

  const std::vector<Shape> shapes = {{},
                                     {.history = 1, .plain_groups = 0},
                                     {.history = 2, .widths = {197, 1}, .stretches = {110}, .outputs = 1},
                                     {.history = 6, .widths = {2}, .stretches = {6, 1040, 7}, .outputs = 3}};
  const Example example{shapes[GetParam()]};
  const Design design{example.problem()};
  Matrix inputs = example.inputs();
  Random random{3};
};

TEST_P(Operators, PassesOverTheFrames) {
  const Matrix weights = random_matrix(random, design.size(), 3);
  const Matrix fit = product(inputs, weights);
  EXPECT_LT(relative_error(design.apply(weights), fit), 1e-13);
  EXPECT_LT(relative_error(design.correlate(fit), transposed_product(inputs, fit)), 1e-13);
}

TEST_P(Operators, GramMatrices) {
  EXPECT_LT(relative_error(input_gram(design), transposed_product(inputs, inputs)), 1e-13);

  const Vector weights = Vector::LinSpaced(std::ssize(design.groups()), 0, 3);
  const Matrix probe = random_matrix(random, design.instances(), 2);
  Matrix middle = transposed_product(inputs, probe);
  for (Index g = 0; g < weights.size(); ++g) {
    for (const Index row : design.groups()[g].rows) middle.row(row) *= weights[g];
  }
  EXPECT_LT(relative_error(product(instance_gram(design, weights), probe), product(inputs, middle)), 1e-12);
}

TEST_P(Operators, LaggedGram) {
  std::vector<Matrix> parts;
  Matrix stacked(design.size(), 0);
  for (std::size_t source = 0; source < design.sources(); ++source) {
    const Indices& rows = design.groups()[source].rows;
    const Matrix& part = parts.emplace_back(random_matrix(random, std::ssize(rows), source == 1 ? 0 : 2));
    stacked.conservativeResizeLike(Matrix::Zero(design.size(), stacked.cols() + part.cols()));
    put_rows(stacked.rightCols(part.cols()), rows, part);
  }
  const Matrix truth = transposed_product(inputs, product(inputs, stacked));
  EXPECT_LT(relative_error(LaggedGram(design).apply_each(parts), truth), 1e-13);
}

INSTANTIATE_TEST_SUITE_P(Shapes, Operators, testing::Range(0, 4));

}  // namespace
}  // namespace terrain::solver
