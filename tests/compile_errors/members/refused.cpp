// Each member marked "refused" gives one error, and nothing else gives any.

#include <saddle/core/description.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/methods/smooth_term.hpp>
#include <saddle/operators/algebra.hpp>

#include <optional>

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

struct NotConst : Function {
  double value(In x);                                        // refused
  double conjugate_value(const auto& y);                     // refused
  void conjugate_prox(In v, double step, Out out);           // refused
  void project_domain(In v, Out out);                        // refused
  void project_conjugate_domain(In v, Out out);              // refused
  void gradient(In x, Out out);                              // refused
  double strong_convexity();                                 // refused
  double smoothness();                                       // refused
  double prox_at(Index i, double v, double step);            // refused
  double conjugate_prox_at(Index i, double v, double step);  // refused
  void tie_steps(Out steps);                                 // refused
  void prox_with_steps(In v, In steps, Out out);             // refused
  saddle::Pieces pieces_at(Index i);                         // refused
  double total();                                            // refused
  void check_size(Index n);                                  // refused
  void describe(const saddle::Description& h);               // refused
};
struct ByReference : Function {
  double value(Vec& x) const;                             // refused
  double conjugate_value(In& y) const;                    // refused
  void project_domain(In v, Vec& out) const;              // refused
  double prox_at(Index i, double& v, double step) const;  // refused
  void describe_conjugate(saddle::Description& h) const;  // refused
};
struct WrongResult : Function {
  void value(In x) const;                    // refused
  Vec conjugate_value(In y) const;           // refused
  Vec project_domain(In v) const;            // refused
  std::optional<double> smoothness() const;  // refused
  double pieces_at(Index i) const;           // refused
  Vec tie_steps(In steps) const;             // refused
};
struct ByValue {
  void prox(In v, double step, Vec out) const;                     // refused
  void conjugate_prox(const auto& v, double step, Vec out) const;  // refused
  void project_domain(In v, Eigen::ArrayXd out) const;             // refused
  void gradient(In x, Vec&& out) const;                            // refused
  void tie_steps(Vec steps) const;                                 // refused
};
struct InFloat {
  void prox(const auto& v, double step, auto&& out) const;
  double value(Eigen::VectorXf& x) const;  // refused
};
struct Smooth {
  void gradient(const auto& x, Vec out) const;  // refused
  double smoothness() const;
  double value(In x);  // refused
};
struct InShifted : Function {
  double strong_convexity();  // refused
};
struct InSum : Function {
  double strong_convexity();  // refused
};
struct InScaled : Function {
  double strong_convexity();  // refused
};
struct InArgument : Function {
  double strong_convexity();  // refused
};
struct InTilted : Function {
  double strong_convexity();  // refused
};
struct InConjugate : Function {
  double strong_convexity();  // refused
};
struct InRegularized : Function {
  double strong_convexity();  // refused
};
struct InEnvelope : Function {
  double strong_convexity();  // refused
};
struct InDistance : Function {
  double strong_convexity();  // refused
};
struct Products : Operator {
  void apply(In x, Vec out) const;          // refused
  void apply_adjoint(In y, Vec out) const;  // refused
  void for_each_entry(auto visit);          // refused
  double entry_count();                     // refused
  double norm_bound();                      // refused
};
struct Transposed : Operator {
  void for_each_entry(auto& visit) const;  // refused
  void norm_bound() const;                 // refused
};

template <class H>
void use(H h) {
  saddle::composite_problem(h, Function{}, Operator{});
  static_cast<void>(saddle::Describable<H>);
}

void build(const Eigen::MatrixXf& K) {
  use(NotConst{});
  use(ByReference{});
  use(WrongResult{});
  use(ByValue{});
  use(saddle::shifted(InShifted{}, 1.0));
  use(saddle::separable_sum(saddle::block(InSum{}, 1)));
  use(saddle::scaled_value(InScaled{}, 2.0));
  use(saddle::scaled_argument(InArgument{}, 2.0));
  use(saddle::tilted(InTilted{}, 1.0));
  use(saddle::conjugate(InConjugate{}));
  use(saddle::regularized(InRegularized{}, 1.0));
  use(saddle::moreau_envelope(InEnvelope{}, 1.0));
  use(saddle::distance_to(InDistance{}));
  saddle::composite_problem(InFloat{}, InFloat{}, K);
  saddle::composite_problem(Function{}, Function{}, Products{});
  saddle::composite_problem(Function{}, Function{}, saddle::adjoint_operator(Transposed{}));
  static_cast<void>(saddle::HasValue<decltype(saddle::smooth_term(Smooth{}, Operator{}))>);
  saddle::smooth_term(Smooth{}, Operator{});
}
