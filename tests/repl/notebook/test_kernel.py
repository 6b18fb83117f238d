"""What IPython and its kernel do to a cell: Ctrl-C, and the expansion of variables."""

import signal
import socket

import pytest

from orchard.repl.notebook.interrupts import signals_heard

MODEL = "Maximize\n z: x$a + 2 y{a}\nSubject To\n c: x$a + y{a} <= 4\nEnd\n"


@pytest.fixture(scope="module")
def kernel():
    pytest.importorskip("ipykernel", reason="ipykernel is not installed")
    from jupyter_client.manager import start_new_kernel

    manager, client = start_new_kernel()

    def run(cell, interrupt_at=None):
        """The cell's status and its text. Ctrl-C comes once it has printed `interrupt_at`."""
        texts = []

        def hear(message):
            texts.append(message["content"].get("text", ""))
            if interrupt_at and interrupt_at in texts[-1]:
                manager.interrupt_kernel()

        reply = client.execute_interactive(cell, output_hook=hear, timeout=100, stop_on_error=False)
        return reply["content"]["status"], "".join(texts)

    run("%load_ext orchard")
    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_ctrl_c_fails_the_cell_and_leaves_the_run_paused(kernel, write):
    script = write("endless.pseudo", 'print "begun"\nvar k = 0\nwhile true: k = k + 1\n')
    status, text = kernel(f'%%orchard\nrun {script}\nprint "the rest"', interrupt_at="begun")
    assert status == "error" and "the cell was interrupted at `run " in text
    assert "the rest" not in text
    status, text = kernel("%orchard where")
    assert status == "ok" and "endless.pseudo:3" in text
    assert kernel("%orchard abort")[0] == "ok"


def test_ctrl_c_fails_the_cell_even_if_an_analysis_takes_it_calmly(kernel, write):
    kernel(
        "import signal, orchard\n"
        "usual = orchard.ranging\n"
        "def ranging(*given, **named):\n"
        "    try: signal.raise_signal(signal.SIGINT)\n"
        "    except KeyboardInterrupt: return usual(*given, **named)\n"
        "orchard.ranging = ranging"
    )
    status, text = kernel(f'%%orchard\nload {write("m.lp", MODEL)}\nranging\nprint "the rest"')
    kernel("orchard.ranging = usual")
    assert status == "error" and "interrupted at `ranging`" in text and "the rest" not in text


@pytest.mark.parametrize("name", ["x$a", "y{a}"])
@pytest.mark.parametrize("form", ["%orchard {}", "%%orchard {}\nx", "%%orchard\n{}"])
def test_names_stay_as_typed(kernel, write, name, form):
    kernel(f"a = 7\n%orchard load {write('m.lp', MODEL)}")
    status, text = kernel(form.format(f"pivot c {name}"))
    assert status == "ok" and f"{name} enters" in text


def test_pythons_values_are_still_put_in(kernel, write):
    kernel(f"a, path = 7, {str(write('m.lp', MODEL))!r}\n%orchard load {{path}}")
    status, text = kernel('def f(b):\n    %orchard print {b} + $a, x["x$a"]\nf(30)')
    assert (status, text.strip()) == ("ok", "37 0")


def test_an_event_loop_keeps_its_wakeup_descriptor(hears_ctrl_c):
    reader, writer = socket.socketpair()
    with reader, writer:
        writer.setblocking(False)
        earlier = signal.set_wakeup_fd(writer.fileno())
        try:
            with signals_heard() as heard, pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
        finally:
            restored = signal.set_wakeup_fd(earlier)
        assert (list(heard), restored) == ([signal.SIGINT], writer.fileno())
