#pragma once

#include <saddle/core/description.hpp>
#include <saddle/driver/all_stages.hpp>

#include <cmath>
#include <functional>
#include <utility>

#include "functions/subject.hpp"
#include "support/catch.hpp"

namespace saddle::test {

/// The prox at v with a step of 1, by the interior-point method on a description.
inline Vector<double> described_prox(const std::function<void(const Description&)>& describe,
                                     const Vector<double>& v) {
  detail::SaddleForm form;
  form.add(1, v.size());
  const Description h =
      Description(form, {}, 1).of(v.size(), [](Index i) { return Description::Variable{i}; });
  describe(h);
  for (Index i = 0; i < v.size(); ++i) h.square(h[i] - v[i], 1);

  const auto method = detail::make_interior_method(std::move(form), {}, detail::Sought::solution,
                                                   detail::Units::equilibrated, {}, {}, {});
  REQUIRE(method->start({}));
  for (int steps = 0; steps < 8 || (steps < 60 && method->gap() > 1e-12); ++steps) {
    if (!method->step()) break;
  }
  return method->point().head(v.size());
}

/// The descriptions of h and of its conjugate have the proxes that h has.
inline void check_descriptions(const Subject<double>& h, Index size) {
  if (!h.describe) return;
  for (const double scale : {0.3, 3.0}) {
    Vector<double> v(size);
    for (Index i = 0; i < size; ++i) v[i] = scale * std::sin(scale + static_cast<double>(i * i));
    Vector<double> u(size);
    VectorRef<double> out(u);
    h.prox(v, 1, out);
    CAPTURE(scale);
    CHECK((described_prox(h.describe, v) - u).norm() < 1e-4);
    CHECK((described_prox(h.describe_conjugate, v) - (v - u)).norm() < 1e-4);
  }
}

}  // namespace saddle::test
