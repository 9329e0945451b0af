# A project of its own, which finds an installed orbnav as any simulator would.
cmake_minimum_required(VERSION 3.21)
project(simulator LANGUAGES CXX)

find_package(orbnav 0.1 REQUIRED)
add_executable(simulator simulator.cpp)
target_link_libraries(simulator PRIVATE orbnav::orbnav)

add_executable(minimal minimal.cpp)
target_link_libraries(minimal PRIVATE orbnav::orbnav)
