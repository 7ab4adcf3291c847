// error: the operator needs `void apply_adjoint(In y, Out out) const`

#include <saddle/core/problem.hpp>
#include <saddle/functions/simplex.hpp>

struct OnlyForward {
  using Scalar = double;
  Eigen::Index rows() const { return 2; }
  Eigen::Index cols() const { return 2; }
  void apply(const Eigen::Ref<const Eigen::VectorXd>& x, Eigen::Ref<Eigen::VectorXd> out) const {
    out = x;
  }
};

void build() { saddle::min_max_problem(saddle::Simplex{}, saddle::Simplex{}, OnlyForward{}); }
