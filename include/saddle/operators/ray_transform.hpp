#pragma once

// Line integrals through a picture, for tomography. The picture is stored by columns, with its
// centre at the origin, x to the right along a row, and y up.

#include <saddle/core/errors.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <utility>
#include <vector>

namespace saddle {

/// A flat detector that turns around a picture. At the angle t, in radians, it runs along (cos t,
/// sin t), and the central ray travels along (-sin t, cos t). All lengths are in one unit.
struct Scanner {
  Vector<double> angles;
  /// The number of cells, which are centred on the central ray.
  Index detectors = 0;
  double detector_spacing = 1;
  double pixel_size = 1;
  /// From the source to the centre: finite for a fan beam, and infinite for a parallel beam.
  double source_distance = infinity;
  /// From the centre to the detector, for a fan beam.
  double detector_distance = 0;
};

/// (K x)[angle * detectors + cell] is the integral of the picture along that ray, by Joseph's
/// method (1982): a step for each row or column that it crosses, interpolated between two pixels.
template <std::floating_point ScalarType = double>
class RayTransform {
 public:
  using Scalar = ScalarType;

  RayTransform(Index rows, Index cols, const Scanner& scanner)
      : height_(detail::at_least_one(name, "rows", rows)),
        width_(detail::at_least_one(name, "cols", cols)) {
    check(scanner);
    auto rays = std::make_shared<std::vector<Ray>>();
    rays->reserve(static_cast<std::size_t>(scanner.angles.size() * scanner.detectors));
    // A cell at s on the detector is seen at s / magnification on a parallel line through the
    // centre.
    const double magnification = 1 + scanner.detector_distance / scanner.source_distance;
    const double middle = static_cast<double>(scanner.detectors - 1) / 2;
    for (const double angle : scanner.angles) {
      const double c = std::cos(angle);
      const double s = std::sin(angle);
      for (Index cell = 0; cell < scanner.detectors; ++cell) {
        const double offset =
            (static_cast<double>(cell) - middle) * scanner.detector_spacing / magnification;
        const double tilt = offset / scanner.source_distance;
        const double pixels = offset / scanner.pixel_size;
        rays->push_back(
            ray_through(pixels * c, pixels * s, tilt * c - s, tilt * s + c, scanner.pixel_size));
        steps_ += static_cast<double>(rays->back().end - rays->back().first);
      }
    }
    rays_ = std::move(rays);
  }

  Index rows() const { return std::ssize(*rays_); }
  Index cols() const { return height_ * width_; }
  double norm_bound() const { return infinity; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    detail::share_out(rows(), entry_count(), [&, pixels = x.data()](detail::Rows mine) {
      for (Index i = mine.first; i < mine.end(); ++i) {
        double sum = 0;
        trace(i,
              [&](Index j, double a, Index k, double b) { sum += a * pixels[j] + b * pixels[k]; });
        out[i] = static_cast<Scalar>(ray(i).length * sum);
      }
    });
  }

  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    const auto smear = [&](detail::Rows mine, Scalar* sums) {
      for (Index i = mine.first; i < mine.end(); ++i) {
        const double value = ray(i).length * y[i];
        trace(i, [=](Index j, double a, Index k, double b) {
          sums[j] += static_cast<Scalar>(a * value);
          sums[k] += static_cast<Scalar>(b * value);
        });
      }
    };
    detail::share_out_sums<Scalar>(rows(), entry_count(), out.data(), cols(), smear);
  }

  void for_each_entry(auto visit) const {
    for (Index i = 0; i < rows(); ++i) {
      trace(i, [&](Index j, double a, Index k, double b) {
        if (a != 0) visit(i, j, a * ray(i).length);
        if (b != 0) visit(i, k, b * ray(i).length);
      });
    }
  }
  double entry_count() const { return 2 * steps_; }

 private:
  static constexpr const char* name = "RayTransform";

  /// At step k, from `first` up to `end`, it is at start + k slope across the picture.
  struct Ray {
    double start, slope;
    /// Of one step.
    double length;
    Index first, end;
    /// Whether the steps are columns.
    bool horizontal;
  };

  const Ray& ray(Index i) const { return (*rays_)[static_cast<std::size_t>(i)]; }

  void check(const Scanner& scanner) const {
    detail::checked_product(name, height_, width_);
    detail::checked_product(
        name, detail::at_least_one(name, "the number of angles", scanner.angles.size()),
        detail::at_least_one(name, "detectors", scanner.detectors));
    detail::require_finite(name, "angles", scanner.angles);
    detail::require_positive(name, "detector_spacing", scanner.detector_spacing);
    detail::require_positive(name, "pixel_size", scanner.pixel_size);
    detail::require_non_negative(name, "detector_distance", scanner.detector_distance);
    const double corner = scanner.pixel_size * std::hypot(height_, width_) / 2;
    detail::require(scanner.source_distance > corner, name, "source_distance",
                    scanner.source_distance,
                    "be above " + detail::to_text(corner) + ", outside the picture");
  }

  /// The line through (x, y), in pixels, along (dx, dy).
  Ray ray_through(double x, double y, double dx, double dy, double pixel_size) const {
    const double row = static_cast<double>(height_ - 1) / 2 - y;
    const double col = static_cast<double>(width_ - 1) / 2 + x;
    const bool horizontal = std::abs(dx) > std::abs(dy);
    const double slope = horizontal ? -dy / dx : -dx / dy;
    Ray line{horizontal ? row - col * slope : col - row * slope,
             slope,
             pixel_size * std::hypot(1, slope),
             0,
             horizontal ? width_ : height_,
             horizontal};
    const auto misses = [&, across = static_cast<double>(horizontal ? height_ : width_)](Index k) {
      const double place = line.start + static_cast<double>(k) * slope;
      return !(place > -1 && place < across);
    };
    while (line.first < line.end && misses(line.first)) ++line.first;
    while (line.first < line.end && misses(line.end - 1)) --line.end;
    return line;
  }

  /// Calls visit(pixel, share, next pixel, share) for each step of a ray.
  void trace(Index i, auto visit) const {
    const Ray line = ray(i);
    const Index along = line.horizontal ? height_ : 1;
    const Index across = line.horizontal ? 1 : height_;
    const Index last = (line.horizontal ? height_ : width_) - 1;
    for (Index k = line.first; k < line.end; ++k) {
      // The 1 makes it positive, so that the conversion rounds down.
      const double place = line.start + 1 + static_cast<double>(k) * line.slope;
      const auto next = static_cast<Index>(place);
      const double share = place - static_cast<double>(next);
      const Index pixel = k * along + next * across;
      if (next > 0 && next <= last) {
        visit(pixel - across, 1 - share, pixel, share);
      } else if (next == 0) {
        visit(pixel, share, pixel, 0.0);
      } else if (next == last + 1) {
        visit(pixel - across, 1 - share, pixel - across, 0.0);
      }
    }
  }

  Index height_, width_;
  std::shared_ptr<const std::vector<Ray>> rays_;
  double steps_ = 0;
};

}  // namespace saddle
