"""Builds the native core and reader. Without a C compiler, Orchard installs without them."""

import compileall
import runpy
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NATIVE, READER = Path("vm", "native"), Path("formats", "native")
sources = runpy.run_path(str(NATIVE / "sources.py"))
lowered = runpy.run_path(str(NATIVE / "lowering.py"))["lowered"]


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
        folder = self.build_temp
        if not extension.sources:
            source = Path(self.build_temp, "presolve.pyx")
            source.parent.mkdir(parents=True, exist_ok=True)
            source.write_text(lowered(sources["presolve_files"](NATIVE)), encoding="utf-8")
            # Its C goes beside it, or the object file's path could be too long for Windows.
            extension.sources, folder = [str(source)], None
        how = {"build_dir": folder, "include_path": [str(NATIVE)], "quiet": True}
        (translated,) = cythonize([extension], **how)
        extension.sources = translated.sources
        super().build_extension(extension)


def native(name, files, *own_sources):
    return Extension(
        f"orchard.{name}",
        [source.as_posix() for source in own_sources],
        depends=[file.as_posix() for file in files],
        define_macros=[("ORCHARD_SOURCES", f"{sources['checksum'](files)}UL")],
        optional=True,
    )


core_files = sources["source_files"](NATIVE)
modules = [
    native("vm.native.core", core_files, NATIVE / "core.pyx"),
    # Its source is written as it is built.
    native("vm.native.presolve", core_files),
    native("formats.native.reader", sources["cython_files"](READER), READER / "reader.pyx"),
]
setup(ext_modules=modules, cmdclass={"build_ext": Build})
