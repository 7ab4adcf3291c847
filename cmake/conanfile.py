"""The Conan 2 recipe: conan create cmake -s compiler.cppstd=20"""

import re
from pathlib import Path
from typing import Any

from conan import ConanFile
from conan.tools.build import check_min_cppstd
from conan.tools.files import copy


class Saddle(ConanFile):  # type: ignore[misc]
    name = "saddle"
    description = "Primal-dual solvers for min f(x) + g(Kx)"
    license = "MIT"
    package_type = "header-library"
    settings: Any = "os", "compiler"
    no_copy_source = True
    files = "LICENSE", "include/*", "cmake/precompiled/*", "cmake/saddle-extras.cmake"

    def set_version(self) -> None:
        header = Path(self.recipe_folder).parent / "include/saddle/version.hpp"
        self.version = re.findall(r'SADDLE_VERSION "(.*)"', header.read_text())[0]

    def export_sources(self) -> None:
        for pattern in self.files:
            copy(self, pattern, Path(self.recipe_folder).parent, self.export_sources_folder)

    def requirements(self) -> None:
        self.requires("eigen/[>=3.4 <6]", transitive_headers=True)

    def validate(self) -> None:
        check_min_cppstd(self, 20)

    def package_id(self) -> None:
        self.info.clear()

    def package(self) -> None:
        copy(self, "*", self.source_folder, self.package_folder, excludes="LICENSE")
        copy(self, "LICENSE", self.source_folder, Path(self.package_folder) / "licenses")

    def package_info(self) -> None:
        self.cpp_info.bindirs = []
        self.cpp_info.libdirs = []
        self.cpp_info.builddirs = ["cmake"]
        self.cpp_info.set_property("cmake_build_modules", ["cmake/saddle-extras.cmake"])
        if self.settings.compiler == "msvc":
            self.cpp_info.cxxflags = ["/bigobj"]
        elif self.settings.os == "Windows" and self.settings.compiler == "gcc":
            self.cpp_info.cxxflags = ["-Wa,-mbig-obj"]
