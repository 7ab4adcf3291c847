// Every rank runs every test. The tests use CHECK and not REQUIRE, so that no rank leaves early.

#include <mpi.h>

#if __has_include(<catch2/catch_session.hpp>)
#include <catch2/catch_session.hpp>
#else
#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>
#endif

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  Catch::Session session;
#if CATCH_VERSION_MAJOR >= 3
  // By default each process shuffles the tests with a seed of its own.
  session.configData().runOrder = Catch::TestRunOrder::Declared;
#endif
  const int failures = session.run(argc, argv);
  MPI_Finalize();
  return failures > 0 ? 1 : 0;
}
