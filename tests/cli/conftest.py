import pytest

from symrisk.cli.main import main


@pytest.fixture
def run(capsys):
    """Run the command; gives its exit code, output and error output."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return call
