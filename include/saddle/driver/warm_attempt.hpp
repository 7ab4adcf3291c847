#pragma once

#include <saddle/certify/program_arrays.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/driver/run.hpp>

#include <Eigen/SparseCore>

#include <memory>
#include <vector>

namespace saddle::detail {

/// The first attempt on a program whose numbers change between solves, or on a small one. It keeps
/// its stages, with their orders, factors and active sets.
template <class Real>
class WarmAttempt {
 public:
  WarmAttempt() = default;
  WarmAttempt(const WarmAttempt&) = delete;
  WarmAttempt& operator=(const WarmAttempt&) = delete;
  virtual ~WarmAttempt() = default;

  static bool allowed(const BasicOptions<Real>& options) {
    return options.method == Method::automatic && options.factorise;
  }

  /// From the last solution, which is empty if there is none.
  virtual void attempt(const Start<Real>& last, Run<Real>& run) = 0;
};

/// It borrows the program, in whose `cones` the rows have equal bounds. It is null if the factors
/// would take more than so many bytes, or a factorisation more than so much FactorCost.
template <class Real>
std::unique_ptr<WarmAttempt<Real>> make_warm_attempt(const ProgramArrays<Real>& program,
                                                     std::vector<SaddleForm::Cone> cones,
                                                     double most_bytes, double most_cost);

}  // namespace saddle::detail
