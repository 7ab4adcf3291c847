#pragma once

#include <saddle/stages/interior/interior_method.hpp>
#include <saddle/stages/interior/interior_point.hpp>
#include <saddle/stages/interior/ray_form.hpp>
#include <saddle/stages/interior/sifting.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <memory>
#include <utility>

namespace saddle::detail {

// NOLINTNEXTLINE(misc-definitions-in-headers): one file includes it, or else it is inline.
SADDLE_LINKAGE std::unique_ptr<InteriorMethod> make_interior_method(
    SaddleForm form, Eigen::MatrixXd dense, Sought sought, Units units,
    const Vector<double>& first_scale, const Vector<double>& centre, const Deadline& deadline) {
  if (sought != Sought::solution) ask_for_ray(form, sought == Sought::unbounded_direction ? 1 : -1);
  std::unique_ptr<ReducedForm> reduction = form.reduce != nullptr ? form.reduce(form) : nullptr;
  const auto kept = [&](const Vector<double>& v) { return reduction ? reduction->kept(v) : v; };
  StandardForm standard(std::move(form), std::move(dense), units, kept(first_scale), kept(centre));
  return std::make_unique<InteriorPoint>(std::move(standard), std::move(reduction), deadline);
}

// NOLINTNEXTLINE(misc-definitions-in-headers): likewise.
SADDLE_LINKAGE std::unique_ptr<InteriorMethod> make_sifting(SaddleForm form,
                                                            const Vector<double>& iterate,
                                                            const Deadline& deadline) {
  if (!form.cones.empty() || !form.smooth.empty()) return nullptr;
  auto sifting = std::make_unique<Sifting>(std::move(form), iterate, deadline);
  return sifting->worthwhile() ? std::move(sifting) : nullptr;
}

}  // namespace saddle::detail
