find_package(doctest REQUIRED)
file(GLOB tests CONFIGURE_DEPENDS *.cpp)
add_executable(orbnav_tests ${tests})
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(orbnav_tests PRIVATE orbnav::orbnav doctest::doctest)
target_include_directories(orbnav_tests PRIVATE ../src)
target_compile_definitions(orbnav_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS
                                                ORBNAV_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

# Each is a ceiling, so a CPU that lacks one runs the next below it.
foreach(simd baseline avx2 avx512)
  add_test(NAME ${simd} COMMAND orbnav_tests)
  set_tests_properties(${simd} PROPERTIES ENVIRONMENT ORBNAV_SIMD=${simd})
endforeach()
