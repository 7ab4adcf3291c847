// Policies that resemble near misses, but are right.

#include <saddle/core/description.hpp>
#include <saddle/core/problem.hpp>

#include <functional>
#include <string>

using Eigen::Index;
using Vec = Eigen::VectorXd;
using In = Eigen::Ref<const Vec>;
using Out = Eigen::Ref<Vec>;

struct Function {
  void prox(In v, double step, Out out) const;
};
struct Operator {
  using Scalar = double;
  Index rows() const;
  Index cols() const;
  void apply(In x, Out out) const;
  void apply_adjoint(In y, Out out) const;
};

struct Data : Function {
  Vec value;
  Vec gradient;
  double smoothness = 1;
  static constexpr int total = 3;
  std::function<double(In)> conjugate_value;
};
struct Unrelated : Function {
  const Vec& value() const;
  void value(const Vec& next);
  double conjugate_value(Index i) const;
  Vec gradient(In x) const;
  int total();
  std::string describe() const;
};
struct Overloaded {
  void prox(In v, double step, Out out) const;
  Vec prox(In v, double step, const Vec& weights) const;
  double value(In x) const;
  double value(Vec& x);
  void project_domain(In v, Out out) const;
  Vec project_domain(In v) const;
};
struct OtherSpellings final {
  int prox(const Vec& v, double step, Out& out) const;
  static float value(Vec x);
  void conjugate_prox(In v, double step, const Out& out) const;
  void project_domain(In v, Eigen::Ref<Eigen::MatrixXd> out) const;
  const saddle::Pieces& pieces_at(int i) const;
  int smoothness() const;
};
static_assert(saddle::HasPieces<OtherSpellings>);

/// These bodies compile for one Scalar and for views only, and the gradient for neither.
template <class Scalar>
struct Deduced {
  saddle::Vector<Scalar> w;
  auto prox(const auto& v, double /*step*/, auto out) const { out = v + w; }
  auto value(const auto& x) const { return x.dot(w); }
  auto project_domain(const auto& v, auto&& out) const { out.noalias() = v.cwiseMax(w); }
  auto gradient(const auto& x, auto&& out) const { out = x.missing(); }
};

struct OnlyFloat {
  void prox(Eigen::Ref<const Eigen::VectorXf> v, double step,
            Eigen::Ref<Eigen::VectorXf> out) const;
  double value(Eigen::Ref<const Eigen::VectorXf> x) const;
};
static_assert(saddle::HasValue<OnlyFloat, float>);
static_assert(!saddle::HasValue<int> && !saddle::HasEntries<int>);

template <class Self>
struct AsksAboutItself : Function {
  double value(In x) const;
  double smoothness() const
    requires saddle::HasValue<Self>;
};
struct Mixed : AsksAboutItself<Mixed> {};

struct Listed : Operator {
  auto for_each_entry(auto&& visit) const { visit(0, 0, 1.0); }
  double norm_bound = 1;
};

template <class... H>
void use(const auto& K) {
  (saddle::composite_problem(H{}, H{}, K), ...);
  (static_cast<void>(saddle::Describable<H>), ...);
}

void build(const Eigen::MatrixXf& K) {
  use<Data, Unrelated, Overloaded, OtherSpellings, Deduced<double>, Mixed>(Listed{});
  use<OnlyFloat, Deduced<float>>(K);
}
