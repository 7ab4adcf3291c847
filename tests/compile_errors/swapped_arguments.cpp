// error: K comes last: composite_problem(f, g, K)

#include <saddle/core/problem.hpp>
#include <saddle/functions/simplex.hpp>

void build(const Eigen::MatrixXd& K) {
  saddle::composite_problem(saddle::Simplex{}, K, saddle::Simplex{});
}
