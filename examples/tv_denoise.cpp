// Total-variation denoising of a grey or colour picture.

#include <saddle/driver/comparison_run.hpp>
#include <saddle/models/total_variation.hpp>

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "support/image/picture.hpp"
#include "support/io/text.hpp"
#include "support/program.hpp"
#include "support/test_card.hpp"

namespace {

namespace cli = saddle::cli;
namespace io = saddle::io;

void add_model_flags(cli::Program& program, saddle::DenoiseSettings& settings) {
  program.number({"--weight", "W", "Of the total variation; more is smoother"}, settings.weight,
                 cli::non_negative);
  program.choice(
      {"--loss", "l2|l1", "l2 (default) for grain; l1, with W near 1, for specks"},
      [&](std::size_t position) { settings.loss = static_cast<saddle::DenoiseLoss>(position); });
  program.toggle("--separate-channels", "Treat red, green and blue as three grey pictures",
                 [&] { settings.couple_channels = false; });
}

cli::Report report_of(const std::string& source, const io::Picture& picture,
                      const saddle::DenoiseSettings& settings) {
  return {.headline = source + ": " + std::to_string(picture.width()) + " x " +
                      std::to_string(picture.height()) +
                      (picture.channels.size() == 1 ? ", grey; " : ", colour; ") +
                      (settings.loss == saddle::DenoiseLoss::l2 ? "l2" : "l1") + " loss, weight " +
                      io::format_number(settings.weight),
          .fields = {{"width", std::int64_t{picture.width()}},
                     {"height", std::int64_t{picture.height()}},
                     {"channels", std::int64_t{std::ssize(picture.channels)}}}};
}

saddle::Comparison compare(const std::vector<Eigen::MatrixXd>& channels,
                           const saddle::DenoiseSettings& settings,
                           const saddle::Options& options) {
  namespace detail = saddle::detail;
  const saddle::Index rows = channels[0].rows();
  const saddle::Index cols = channels[0].cols();
  const saddle::Index count = std::ssize(channels);
  Eigen::VectorXd pixels(rows * cols * count);
  for (double* to = pixels.data(); const Eigen::MatrixXd& channel : channels) {
    to = detail::copy_channel("the picture", channel, rows, cols, to);
  }
  const auto problem = saddle::min_max_problem(
      detail::PixelLoss(pixels, settings.loss == saddle::DenoiseLoss::l2),
      saddle::GroupBall(saddle::Groups::strided(settings.couple_channels ? 2 * count : 2),
                        settings.weight),
      saddle::FiniteDifferences<double>({rows, cols}, count));
  const auto solve = [&](const saddle::Options& chosen) {
    return detail::denoise_pixels(pixels, rows, cols, settings, chosen, {});
  };
  return detail::compare_with(problem, solve, options);
}

int run(cli::Program& program) {
  std::string in;
  saddle::DenoiseSettings settings;
  program.input({"IN", "", "A PNG, JPEG, TIFF, PGM or PPM picture; - is standard input"}, in);
  auto& out =
      program.output({"OUT,--output", "FILE", "Write the result: .png, .jpg, .tif, .pgm or .ppm"});
  const auto& comparison = program.comparison_output();
  add_model_flags(program, settings);
  program.parse();

  io::Picture picture =
      in.empty() ? io::Picture{{saddle::instances::noisy_test_card()}} : io::read_picture(in);
  const io::PictureFormat format =
      out ? io::format_for(out.path(), picture) : io::PictureFormat::png;
  program.notify(picture.notices);
  program.notify(io::losses_in(format, picture));
  if (!out) program.notify({"the result is not saved; name a file as OUT or with --output"});

  io::fill_hidden_pixels(picture);
  auto result = saddle::denoise(picture.channels, settings, program.start());
  if (comparison) program.record(compare(picture.channels, settings, program.start()));

  picture.channels = std::move(result.image);
  if (out) out.write(io::encode_picture(picture, format));
  return program.finish(result,
                        report_of(in.empty() ? "A noisy test card" : in, picture, settings));
}

}  // namespace

int main(int argc, char** argv) {
  return cli::Program::main("tv_denoise",
                            "Minimises loss + weight * total variation, for pixels in [0, 1].\n"
                            "With no IN it denoises a generated picture.",
                            argc, argv, run);
}
