#pragma once

// Planted regressions, support vector machines and pictures.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "properties/planting.hpp"
#include "properties/terms.hpp"

namespace properties {

struct RegressionShape {
  bool l1 = false;
  bool l2 = false;
  bool exact = false;
  bool collinear = false;
};

/// Losses whose slopes add up to 0, as an intercept needs. The first one takes up the rest.
/// That may be impossible with fewer than two kinks.
inline Side balanced_pinballs(Random& random, Index count, Index kinks) {
  const double level = random.one_of({0.5, 0.5, 0.25, 0.75, 0.1, 0.9});
  const bool weighted = random.chance(0.5);
  for (;;) {
    Side g = draw::pinballs(random, count, kinks, level, weighted);
    Real others = 0;
    for (Index i = 1; i < count; ++i) others += g[i].dual;
    g[0].dual = static_cast<double>(-others);
    if (std::abs(g[0].dual / g[0].weight - level + 0.5) < 0.45) return g;
  }
}

/// With no features there is always an intercept.
inline Instance regression(Random& random, RegressionShape shape, int features, int rows) {
  const double l1 = shape.l1 ? random.uniform(0.25, 4) : 0;
  const double l2 = shape.l2 ? random.uniform(0.25, 2) : 0;
  Side f = draw::elastic(random, features, l1, l2);
  if (random.chance(0.7) || features == 0) {
    f.insert(f.begin(), {.intercept = true, .point = random.non_zero()});
  }
  Side g = balanced_pinballs(random, rows, random.integer(std::max(features, 2), features + 2));

  Instance p = with_random_matrix(random, std::move(f), shape.exact ? draw::exact(g) : g);
  p.call = Call::regression;
  p.collinear = shape.collinear;
  if (p.has_intercept()) p.K.col(0).setOnes();
  balance_columns(p);
  if (shape.collinear) {
    const Eigen::VectorXd combination = 3 * p.K.col(0) - p.K.col(1);
    append_column(p, {.kind = Kind::elastic, .point = random.non_zero()}) = combination;
  }
  move_rows_to_product(p);
  return with_optimum(std::move(p));
}

inline Instance regression(Random& random, RegressionShape shape) {
  const int features = random.integer(2, 6);
  return regression(random, shape, features, random.integer(features + 4, 30));
}

enum class Margin : std::uint8_t { soft, hard };

/// Rows of opposite labels come in pairs with one multiplier alpha, which suits the intercept.
inline Side paired_hinges(Random& random, int pairs, Margin margin) {
  const bool hard = margin == Margin::hard;
  const double cost = hard ? 1e10 : random.uniform(0.5, 4);
  Side g;
  for (int pair = 0; pair < pairs; ++pair) {
    Entry e{.kind = Kind::hinge, .weight = cost, .steep = hard, .point = 1};
    Entry other = e;
    if (pair == 0 || random.chance(0.15)) {
      e.dual = -random.uniform(0.1, 0.9) * (hard ? 1 : cost);
    } else if (!hard && random.chance(0.3)) {
      e.dual = -cost;
      e.point = random.uniform(-0.5, 0.9);
      other.point = random.uniform(0.5, 0.9);
    } else {
      e.point = random.uniform(1.1, 4);
      other.point = random.uniform(1.1, 4);
    }
    other.dual = e.dual;
    g.insert(g.end(), {e, other});
  }
  return g;
}

/// Row i of K is label_i (1, x_i). Along w it gives the planted margin, and across w the rows add
/// up to 0 under alpha. Then w = sum alpha_i label_i x_i if |w|^2 = sum alpha_i margin_i.
inline Instance svm(Random& random, Margin margin, int features) {
  Instance p{.call = Call::svm, .g = paired_hinges(random, random.integer(2, 14), margin)};
  const Eigen::VectorXd alpha = -gather(p.g, &Entry::dual);
  const double size = std::sqrt(alpha.dot(gather(p.g, &Entry::point)));
  const Eigen::VectorXd along = draw::direction(random, features);
  p.f.push_back({.intercept = true, .point = random.uniform(-1, 1)});
  draw::append_term(p.f, {.kind = Kind::elastic, .curvature = 1}, along, size, size);
  for (Entry& e : p.f) e.joined = false;

  p.K.resize(alpha.size(), features + 1);
  Eigen::VectorXd total = Eigen::VectorXd::Zero(features);
  for (Index i = alpha.size() - 1; i >= 0; --i) {
    Eigen::VectorXd across = i > 0 ? draw::direction(random, features) : -total / alpha[0];
    across -= across.dot(along) * along;
    total += alpha[i] * across;
    p.K(i, 0) = i % 2 == 0 ? 1 : -1;
    const double reach = (p.g[i].point - p.K(i, 0) * p.f[0].point) / size;
    p.K.row(i).tail(features) = across + reach * along;
  }
  return with_optimum(std::move(p));
}

/// Two rows for each pixel: the differences down and to the right, or zeros at the far edges.
inline Eigen::MatrixXd picture_gradient(Index rows, Index cols) {
  Eigen::MatrixXd K = Eigen::MatrixXd::Zero(2 * rows * cols, rows * cols);
  const auto difference = [&](Index row, Index from, Index to) {
    K(row, from) = -1;
    K(row, to) = 1;
  };
  for (Index k = 0; k < rows * cols; ++k) {
    if (k % rows + 1 < rows) difference(2 * k, k, k + 1);
    if (k / rows + 1 < cols) difference(2 * k + 1, k, k + rows);
  }
  return K;
}

/// The answer is a picture of a few grey levels, or of one.
inline Instance picture(Random& random, int rows, int cols) {
  Instance p{.call = Call::denoise, .K = picture_gradient(rows, cols), .image_rows = rows};
  const double edges = random.one_of({0, 0.2, 0.5});
  double grey = random.uniform(0, 1);
  p.f = draw::several(p.K.cols(), [&](Index) {
    if (random.chance(edges)) grey = random.uniform(0, 1);
    return Entry{.point = grey};
  });
  const double weight = random.uniform(0.02, 0.5);
  const Eigen::VectorXd gradient = p.K * gather(p.f, &Entry::point);
  for (Index k = 0; k < p.K.cols(); ++k) {
    const Eigen::VectorXd v = gradient.segment(2 * k, 2);
    const Entry term{.kind = Kind::norm, .weight = weight};
    if (v.norm() > 0) {
      draw::append_term(p.g, term, v, 1, weight / v.norm());
    } else {
      const double dual = weight * random.uniform(0.1, 0.9);
      draw::append_term(p.g, term, draw::direction(random, 2), 0, dual);
    }
  }
  return plant_data(std::move(p));
}

inline Instance any_picture(Random& random) {
  const int rows = random.integer(2, 4);
  return picture(random, rows, random.integer(1, 4));
}

/// A picture under the L1 loss, in which the pixel with the largest subgradient is a speck.
inline Instance specked(Instance p, Random& random) {
  const double largest = p.f.size() > 1 ? gather(p.f, &Entry::dual).cwiseAbs().maxCoeff() : 1;
  for (Entry& e : p.g) scale_value(e, 1 / largest);
  for (Entry& e : p.f) {
    const double u = e.dual / largest;
    const double speck = std::abs(u) == 1 ? u * random.uniform(0.25, 1) : 0;
    e = {.kind = Kind::elastic, .weight = 1, .shift = e.point - speck, .point = e.point, .dual = u};
  }
  return with_optimum(std::move(p));
}

}  // namespace properties
