"""Builds the native core. Without a C compiler, Orchard installs without it."""

import compileall
import runpy
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NATIVE = Path("vm", "native")
sources = runpy.run_path(str(NATIVE / "sources.py"))
files = sources["source_files"](NATIVE)


class Build(build_ext):
    def run(self):
        super().run()
        if self.editable_mode:
            # pip does this for other installs. Without it the first run takes twice as long.
            for folder in self.distribution.package_dir.values():
                compileall.compile_dir(folder, quiet=2)

    def build_extension(self, extension):
        from Cython.Build import cythonize

        if self.compiler.compiler_type != "msvc":
            # Fused multiplications would round differently from one processor to the next.
            flags = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
            extension.extra_compile_args += flags
        (translated,) = cythonize([extension], build_dir=self.build_temp, quiet=True)
        extension.sources = translated.sources
        super().build_extension(extension)


core = Extension(
    "orchard.vm.native.core",
    [(NATIVE / "core.pyx").as_posix()],
    depends=[file.as_posix() for file in files],
    define_macros=[("ORCHARD_SOURCES", f"{sources['checksum'](files)}UL")],
    optional=True,
)
setup(ext_modules=[core], cmdclass={"build_ext": Build})
