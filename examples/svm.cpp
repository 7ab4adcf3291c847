// A linear support vector machine on a table or a LIBSVM file with two labels or more.

#include <saddle/models/multiclass.hpp>
#include <saddle/models/svm.hpp>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "support/compare_fit.hpp"
#include "support/io/cell.hpp"
#include "support/io/classes.hpp"
#include "support/io/text.hpp"
#include "support/linear_report.hpp"

namespace {

namespace cli = saddle::cli;
namespace io = saddle::io;
using Fits = std::vector<saddle::LinearFit>;

double parse_cost(const std::string& word) {
  const std::string key = io::folded(word);
  const double cost =
      key == "inf" || key == "infinity" ? saddle::infinity : io::parse_number(word).value_or(0);
  if (!(cost > 0)) cli::refuse_flag("--cost", word, "a number above 0, or inf");
  return cost;
}

/// Those with which every class weighs the same in all, and the rows together as much as before.
Eigen::VectorXd balanced_weights(const cli::Samples& samples) {
  Eigen::VectorXd totals = Eigen::VectorXd::Zero(std::ssize(samples.classes));
  for (Eigen::Index i = 0; i < samples.target.size(); ++i) {
    const auto place = static_cast<Eigen::Index>(io::class_place(samples.target[i]));
    totals[place] += samples.weights.size() > 0 ? samples.weights[i] : 1;
  }
  return (totals.array() > 0).select(totals.mean() / totals.array(), 0);
}

Eigen::VectorXd class_weights(const cli::Samples& samples, const cli::Names& words) {
  if (words == cli::Names{"balanced"}) return balanced_weights(samples);
  const cli::Names& classes = samples.classes;
  Eigen::VectorXd weights = Eigen::VectorXd::Ones(std::ssize(classes));
  for (const std::string& word : words) {
    const std::size_t mark = std::min(word.rfind('='), word.size());
    const auto place = io::find_class(classes, io::composed(word.substr(0, mark)));
    const double weight =
        mark < word.size() ? io::parse_number(word.substr(mark + 1)).value_or(-1) : -1;
    if (!place || weight < 0) {
      cli::refuse_flag("--class-weight", word,
                       "balanced alone, or CLASS=WEIGHT with a weight of at least 0 and one of " +
                           io::quoted_list(classes));
    }
    weights[static_cast<Eigen::Index>(*place)] = weight;
  }
  return weights;
}

cli::Report report_of(const cli::Samples& samples, const Fits& fits) {
  const cli::Names& classes = samples.classes;
  if (fits.size() == 1) {
    return cli::linear_report(
        samples, fits[0], true,
        io::in_quotes(classes[1]) + " (+) against " + io::in_quotes(classes[0]) + " (-)");
  }
  std::vector<cli::Fields> members;
  members.reserve(fits.size());
  for (std::size_t k = 0; k < fits.size(); ++k) {
    members.push_back(cli::joined(cli::linear_report(samples, fits[k], true, "").fields,
                                  {{"class", classes[k]}}));
  }
  return cli::joint_report(
      samples, fits, true,
      "each of " + std::to_string(classes.size()) + " classes against the rest", classes,
      std::move(members));
}

void add_misclassified(const cli::Samples& samples, const cli::Predictions& predictions,
                       cli::Report& report) {
  std::int64_t wrong = 0;
  for (Eigen::Index i = 0; i < samples.target.size(); ++i) {
    wrong += predictions.class_of(i) != io::class_place(samples.target[i]) ? 1 : 0;
  }
  report.answer +=
      cli::fact("Misclassified", std::to_string(wrong) + " of the " +
                                     io::counted(samples.rows_used, "row") + " fitted");
  report.fields.push_back({"classes", samples.classes});
  report.fields.push_back({"misclassified", wrong});
}

std::string coefficients_csv(const cli::Samples& samples, const Fits& fits) {
  const cli::Terms terms(samples, true);
  std::vector<cli::Fields> tables;
  tables.reserve(fits.size());
  for (const saddle::LinearFit& fit : fits) {
    tables.push_back({{"name", terms.names}, {"coefficient", cli::numbers(terms.of(fit))}});
  }
  return cli::stacked_csv("class", samples.classes, tables);
}

/// Two classes, with the hinge losses or, at an infinite cost, the margins as g.
saddle::Comparison compare(const auto& X, const Eigen::VectorXd& signs,
                           const saddle::SvmSettings& settings, const saddle::SvmWeights& weights,
                           const saddle::Options& options) {
  namespace detail = saddle::detail;
  using saddle::Index, saddle::infinity;
  const auto with = [&](const auto& g_star) {
    const auto fit = [&](const saddle::Options& chosen) {
      return saddle::fit_weighted_svm(X, signs, settings, weights, chosen);
    };
    return cli::compare_fit(detail::penalty_on<double>(X.cols(), true, 0, 1), g_star,
                            cli::with_intercept(X, true), fit, options);
  };
  const Eigen::VectorXd sides = signs.cwiseProduct(detail::hinge_weights<double>(
      "svm", weights, X.rows(), 2, [&](Index i) { return signs[i] > 0 ? 1 : 0; }));
  if (settings.cost == infinity) {
    return with(saddle::conjugate(
        saddle::Box(Eigen::VectorXd((sides.array() > 0).select(signs, -infinity)),
                    Eigen::VectorXd((sides.array() < 0).select(signs, infinity)))));
  }
  const detail::Piecewise<double> hinges(X.rows(), [&](Index i) {
    const double slope = -settings.cost * sides[i];
    return saddle::Pieces{signs[i], std::min(slope, 0.0), std::max(slope, 0.0)};
  });
  return with(detail::PiecewiseConjugate(hinges));
}

int run(cli::Program& program) {
  saddle::SvmSettings settings;
  cli::Names class_words;
  program.option({"--cost", "C|inf", "The weight of the hinge losses; inf allows none (default 1)"},
                 [&](const std::string& word) { settings.cost = parse_cost(word); });
  program.texts({"--class-weight", "CLASS=W|balanced", "The weight of a class; may be repeated"},
                class_words);
  cli::SampleFlags file(program, io::Task::classification);
  auto& output = program.output({"--output", "FILE.csv", "Write the coefficients"});
  auto& predictions = program.output({"--predictions", "FILE.csv", "Write each row's class"});
  auto& save = program.output({"--save", "MODEL.json", "Write the model, for predict"});
  const auto& comparison = program.comparison_output();
  program.parse();

  const cli::Samples samples = file.read();
  if (comparison && samples.classes.size() > 2) {
    throw std::invalid_argument("--compare needs a single problem, but each of the " +
                                std::to_string(samples.classes.size()) + " classes has its own");
  }
  const saddle::SvmWeights weights{samples.weights, class_weights(samples, class_words)};
  const auto fit = [&](const auto& X) -> Fits {
    if (samples.classes.size() == 2) {
      return {saddle::fit_weighted_svm(X, samples.target, settings, weights, program.start())};
    }
    return saddle::fit_multiclass_svm(X, samples.target, settings, weights, program.start()).fits;
  };
  const Fits fits = std::visit(fit, samples.X);
  const auto measure = [&](const auto& X) {
    return compare(X, samples.target, settings, weights, program.start());
  };
  if (comparison) program.record(std::visit(measure, samples.X));

  const saddle::Summary summary = cli::joint_summary(fits);
  const cli::Model model = cli::model_of(samples, fits);
  const cli::Predictions predicted(model, samples.X);
  program.notify(cli::rank_notices(samples, fits.back(), true));
  if (cli::has_point(summary.status)) {
    if (output) output.write(coefficients_csv(samples, fits));
    if (predictions) predictions.write(cli::predictions_csv(samples, predicted));
    if (save) save.write(cli::model_json(model));
  } else {
    const auto first = std::ranges::find(fits, summary.status, &saddle::LinearFit::status);
    program.notify({"no plane separates " + io::in_quotes(samples.classes[first - fits.begin()]) +
                    " from the rest, so nothing is written; give a finite --cost"});
  }
  cli::Report report = report_of(samples, fits);
  add_misclassified(samples, predicted, report);
  return program.finish(summary, report);
}

}  // namespace

int main(int argc, char** argv) {
  return cli::Program::main(
      "svm",
      "Minimises 1/2 |w|^2 + cost * (the sum of the hinge losses), with a free intercept.\n"
      "With more than two classes it fits each against the rest.",
      argc, argv, run);
}
