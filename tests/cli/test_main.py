import socket
import subprocess
import sys

import pytest

from pkb.cli import COMMANDS, main
from tests.cohort_files import write_inputs


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "pkb", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "pkb.cli" in imported
    assert not imported & {"numpy", "pandas", "numba", "sklearn", "streamlit"}


def test_a_fit_loads_no_library_that_it_can_do_without(tmp_path):
    inputs = [f"--{flag}={path}" for flag, path in write_inputs(tmp_path, "survival").items()]
    command = [sys.executable, "-X", "importtime", "-m", "pkb", "fit", *inputs]
    command += ["--max-iterations=2", f"--out={tmp_path}"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "pandas" in imported
    slow = {"scipy.stats", "scipy.optimize", "sklearn", "plotly", "streamlit", "h5py", "rdata"}
    # SciPy's sub-packages are listed by their parts alone.
    assert not {name for name in slow for module in imported if f"{module}.".startswith(f"{name}.")}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_explains_itself(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert capsys.readouterr().out.count("--") > 2


def test_a_port_in_use_gets_a_message(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "choose another --port" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [["--port", "70000"], ["--host", "a name"], ["train"]])
def test_bad_arguments_exit_2_and_are_named(arguments, capsys):
    assert main(arguments) == 2
    assert arguments[-1] in capsys.readouterr().err
