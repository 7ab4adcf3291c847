#pragma once

#include <saddle/core/types.hpp>
#include <saddle/linalg/gcr.hpp>
#include <saddle/stages/interior/barrier.hpp>
#include <saddle/stages/interior/kkt_residuals.hpp>
#include <saddle/stages/interior/newton_system.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// Near the boundary of a cone H d_s loses digits, which the Newton system does not see. So this
/// corrects a whole direction by what is left of its equations. Each correction is smaller than the
/// last, and loses fewer.
class DirectionRefiner {
  using Vec = Vector<double>;

 public:
  /// Borrows all four.
  DirectionRefiner(const StandardForm& form, const InteriorIterate& at,
                   const KktResiduals& residuals, const Barrier& barrier)
      : form_(form), at_(at), residuals_(residuals), barrier_(barrier) {}

  /// Until d cancels the residual of stationarity to this share of its terms, or it gains no more.
  /// Returns whether it has come near that, or at least below the residual itself.
  bool refine(NewtonSystem& system, PrimalDual size, double share, Gcr::Effort effort,
              InteriorIterate& d) {
    const Index n = form_.size();
    const Index m = form_.slack_count();
    weigh(size);
    change_of_stationarity(d, error_);
    residuals_.drop_rounding(error_ = -residuals_.stationarity - error_);
    if (!(error_.cwiseProduct(weights_).norm() > share)) return true;

    // The three parts of a direction lie end to end.
    const Vec no_target = Vec::Zero(m);
    const auto correct = [&](Vec& v, Vec& image) {
      system.apply_inverse(part_.z = v);
      part_.s = no_target;
      form_.add_rows(part_.z, part_.s);
      barrier_.respond(no_target, part_.s, part_.lambda);
      change_of_stationarity(part_, image);
      v.resize(n + 2 * m);
      v.head(n) = part_.z;
      v.segment(n, m) = part_.s;
      v.tail(m) = part_.lambda;
    };
    const Vec none = Vec::Zero(n + 2 * m);
    Vec sum = none;
    const double error = gcr_.refine(correct, weights_, none, share, sum, error_, effort);
    d.z.head(form_.proper) += sum.head(form_.proper);
    d.s += sum.segment(n, m);
    d.lambda += sum.tail(m);
    return error <= std::max(100 * share, residuals_.stationarity.cwiseProduct(weights_).norm());
  }

 private:
  /// Like `verify`, it holds a column to its own terms however small they are, but lets the entries
  /// of a matrix share theirs.
  void weigh(PrimalDual size) {
    weights_ = residuals_.terms;
    for (Index j = 0; j < form_.size(); ++j) {
      const double least = form_.side[j] > 0 ? KktResiduals::faintest * size.dual : size.primal;
      weights_[j] = std::max(weights_[j], least);
    }
    for (const StandardForm::Cone& cone : form_.cones) {
      if (cone.shape.storage == Storage::none) continue;
      const double mean = at_.lambda.segment(cone.first, cone.size()).cwiseAbs().mean();
      for (const auto [k, j, a] : cone.terms)
        weights_[j] = std::max(weights_[j], std::abs(a) * mean);
    }
    weights_ = weights_.cwiseInverse();
  }

  void change_of_stationarity(const InteriorIterate& d, Vec& out) const {
    form_.M.multiply(form_.curvature, d.z, out);
    form_.add_cone_columns(-1, d.lambda, out);
    for (Index k = 0; k < form_.scalars(); ++k) {
      const auto [j, a, b] = form_.slacks[k];
      out[j] += form_.side[j] * a * (form_.entropy[k] * d.s[k] / at_.s[k] - d.lambda[k]);
    }
  }

  const StandardForm& form_;
  const InteriorIterate& at_;
  const KktResiduals& residuals_;
  const Barrier& barrier_;
  Gcr gcr_;
  InteriorIterate part_;
  Vec weights_, error_;
};

}  // namespace saddle::detail
