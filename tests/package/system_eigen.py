"""A Conan package of the system's Eigen, so that the test needs no remote."""

from conan import ConanFile


class Eigen(ConanFile):  # type: ignore[misc]
    name = "eigen"
    version = "3.4.0"
    package_type = "header-library"

    def package_info(self) -> None:
        self.cpp_info.includedirs = ["/usr/include/eigen3"]
        self.cpp_info.libdirs = []
        self.cpp_info.set_property("cmake_file_name", "Eigen3")
        self.cpp_info.set_property("cmake_target_name", "Eigen3::Eigen")
