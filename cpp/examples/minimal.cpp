// The least that flies: one tick under a gravity field and the Moon.
#include <cstdio>

#include "orbnav/files/environment_file.hpp"
#include "orbnav/forces/third_body.hpp"
#include "orbnav/propagate/stepper.hpp"

int main() try {
  const auto file = orbnav::EnvironmentFile::load("leo.orbenv");
  if (!file.field) return 1;
  const std::vector<std::shared_ptr<const orbnav::Force>> forces{orbnav::harmonic_gravity(*file.field),
                                                                 orbnav::third_body(*file.environment, "moon")};
  orbnav::Stepper stepper(std::make_shared<orbnav::Model>(file.environment, forces), file.state);
  std::printf("x = %.3f m\n", stepper.advance(0.1).position.x);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
