#pragma once

// What the programs ct and mri share.

#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>

#include <Eigen/Core>

#include <cmath>
#include <exception>
#include <iostream>
#include <string>
#include <vector>

#include "support/image/picture.hpp"
#include "support/io/output_file.hpp"
#include "support/io/payoffs.hpp"

namespace saddle::cli {

/// A disc of 1s with a round and a square hole, on a ground of 0s.
inline Eigen::MatrixXd phantom(Index side) {
  const Eigen::VectorXd place = Eigen::VectorXd::LinSpaced(side, -1, 1);
  return Eigen::MatrixXd::NullaryExpr(side, side, [&](Index i, Index j) {
    const double x = place[j];
    const double y = place[i];
    const bool hole =
        std::hypot(x + 0.3, y + 0.2) < 0.25 || (x > 0.1 && x < 0.5 && y > 0 && y < 0.4);
    return std::hypot(x, y) < 0.8 && !hole ? 1.0 : 0.0;
  });
}

/// The first two digits of a picture come long before a proof of them.
inline Options scan_options() { return {.tolerance = 1e-4, .stop = Stop::estimate}; }

struct Reconstruction {
  Result result;
  Eigen::MatrixXd picture;
};

/// Runs `NAME [SCAN [OUT]]`. It reconstructs from_table(the numbers in SCAN), or else generated(),
/// and writes the picture to OUT, or else to NAME.png, with its largest value as white.
int scan_main(const std::string& name, int argc, char** argv, auto from_table, auto generated) try {
  const std::vector<std::string> paths(argv + 1, argv + argc);
  if (paths.size() > 2 || (!paths.empty() && paths[0].starts_with("--"))) {
    throw InvalidArgument("the usage is " + name + " [SCAN.csv [OUT.png]]");
  }
  const std::string path = paths.size() == 2 ? paths[1] : name + ".png";
  const io::PictureFormat format = io::format_for(path, {{Eigen::MatrixXd()}});
  io::OutputFile out(path, {paths.begin(), paths.begin() + (paths.empty() ? 0 : 1)});

  const auto [result, picture] =
      paths.empty() ? generated()
                    : from_table(io::read_payoffs(io::Source::open(paths[0])).payoffs);
  const double white = picture.maxCoeff();
  out.write(io::encode_picture({{picture / (white > 0 ? white : 1)}}, format));
  out.commit();
  (path == "-" ? std::cerr : std::cout)
      << to_string(result.status) << " after " << result.iterations << " iterations and "
      << result.seconds << " s\nobjective " << result.objective << ", lower bound "
      << result.lower_bound << "\nwrote " << path << '\n';
  return result.status == Status::optimal || result.status == Status::converged ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << name << ": " << error.what() << '\n';
  return 2;
}

}  // namespace saddle::cli
