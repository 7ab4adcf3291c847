// error: declare it `double value(In x) const`

#include <saddle/core/problem.hpp>
#include <saddle/functions/shifted.hpp>
#include <saddle/functions/simplex.hpp>

using In = Eigen::Ref<const Eigen::VectorXd>;

struct HalfSquare {
  void prox(In v, double step, Eigen::Ref<Eigen::VectorXd> out) const { out = v / (1 + step); }
  double value(In x) { return x.squaredNorm() / 2; }
};

void build(const Eigen::MatrixXd& K) {
  saddle::composite_problem(saddle::shifted(HalfSquare{}, 1.0), saddle::Simplex{}, K);
}
