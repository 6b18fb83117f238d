"""The plugin for pytest, in a user's own suite."""

import signal
from textwrap import dedent
from xml.etree import ElementTree

import pytest

from orchard.lab import testing
from support.command import command

PASSING, FAILING = "print 1  # output: 1\n", "expect true\n\nprint 2  # output: 3\n"


@pytest.fixture(autouse=True)
def keep_modules(monkeypatch):
    """pytester would unload what a run imports, and a compiled module cannot load twice."""
    monkeypatch.setattr("_pytest.pytester.SysModulesSnapshot.restore", lambda snapshot: None)


@pytest.fixture
def suite(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")

    def run(*arguments):
        return pytester.runpytest_inprocess("-p", "orchard", *arguments)

    return run


def test_which_files_are_collected(pytester, suite):
    pytester.makefile(".pseudo", test_a=PASSING, test_b=FAILING, rule=PASSING, _module="")
    suite().assert_outcomes(passed=1, failed=1)
    suite("-k", "test_a").assert_outcomes(passed=1, deselected=1)
    suite("rule.pseudo").assert_outcomes(passed=1)
    suite("-o", "orchard_files=*.pseudo").assert_outcomes(passed=2, failed=1)


def test_xdist_writes_a_junit_file_with_the_commands_text_and_the_line(pytester, suite):
    pytest.importorskip("xdist")
    faulty = "expect true\nexpect 1 == 2\n"
    pytester.makefile(".pseudo", test_a=PASSING, test_b=FAILING, test_c=faulty)
    junit = ("--junitxml=out.xml", "-o", "junit_family=xunit1")
    suite("-p", "xdist", "-n", "1", *junit).assert_outcomes(passed=1, failed=2)
    cases = {case.get("name"): case for case in ElementTree.parse("out.xml").iter("testcase")}
    for name, line in (("test_b", 3), ("test_c", 2)):
        file = f"{name}.pseudo"
        said = dedent(command("test", file).out.partition("\n")[2].rpartition("\n\n")[0])
        assert cases[name].find("failure").text == f"{said}\n\n{file}:{line}"
        # pytest counts these from 0.
        assert (cases[name].get("file"), cases[name].get("line")) == (file, str(line - 1))


def test_the_settings_come_from_the_configuration(pytester, suite):
    pytester.makefile(
        ".pseudo",
        test_set="var k = 1\nprint k / 3  # output: 2/3\n",
        test_endless="var n = 0\nloop: n += 1\n# status: time_limit\n",
    )
    pytester.makeini(
        "[pytest]\norchard_set = k=2\norchard_exact = true\norchard_time_limit = 0.2\n"
        "orchard_kernels = numpy auto\n"
    )
    suite().assert_outcomes(passed=4)
    # The name may belong to a program that the command leaves out.
    pytester.makeini("[pytest]\norchard_set = other=2\n")
    pytester.makefile(".pseudo", test_plain=PASSING)
    suite("test_plain.pseudo").assert_outcomes(passed=1, warnings=1)
    suite().assert_outcomes(errors=1)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("orchard_set=kk=2", "no program has a variable 'kk'"),
        ("orchard_set=k", "needs NAME=VALUE"),
        ("orchard_time_limit=soon", "'soon'"),
        ("orchard_kernels=quick", "kernels must be one of"),
    ],
)
def test_a_faulty_setting_is_reported_once(pytester, suite, setting, message):
    pytester.makefile(".pseudo", test_a="var k = 1\n" + PASSING, test_b=PASSING)
    done = suite("-o", setting, ".")
    done.assert_outcomes(errors=1)
    assert done.ret and message in done.stdout.str() and "Traceback" not in done.stdout.str()


def test_ctrl_c_ends_the_run(pytester, monkeypatch, hears_ctrl_c):
    pytester.makefile(".pseudo", test_a="print 1\nvar n = 0\nloop: n += 1\n# output: 1\n")
    pytester.makefile(".pseudo", test_b=PASSING)
    listeners = testing.Listeners(write=lambda text: signal.raise_signal(signal.SIGINT))
    monkeypatch.setattr(testing, "Listeners", lambda write: listeners)
    run = pytester.inline_run(no_reraise_ctrlc=True)
    assert (run.ret, run.countoutcomes()) == (pytest.ExitCode.INTERRUPTED, [0, 0, 0])


def test_a_run_without_programs_loads_and_changes_nothing(pytester):
    pytester.makefile(".pseudo", rule=PASSING)
    # The same marking as pytest gives the packages of a wheel that has a plugin.
    pytester.makepyfile(
        marking="import pytest\npytest.register_assert_rewrite('orchard')",
        test_plain="""
        import sys

        def test_it():
            loaded = {name for name in sys.modules if name.split(".")[0] in ("orchard", "numpy")}
            assert loaded == {"orchard"} and "pytest_orchard" in sys.modules
            import orchard.vm.errors
            assert "@pytest_ar" not in vars(orchard.vm.errors)
        """,
        start="import orchard, pytest, sys\nsys.exit(pytest.main(['-p', 'marking', '-q']))",
    )
    done = pytester.runpython("start.py")
    done.assert_outcomes(passed=1, warnings=0)
    assert len(done.outlines) == 2
