// error: f needs `void prox(In v, double step, Out out) const`

#include <saddle/core/problem.hpp>
#include <saddle/functions/simplex.hpp>

struct OnlyValue {
  double value(const Eigen::Ref<const Eigen::VectorXd>& x) const { return x.sum(); }
};

void build(const Eigen::MatrixXd& K) {
  saddle::composite_problem(OnlyValue{}, saddle::Simplex{}, K);
}
