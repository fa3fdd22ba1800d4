import pandas as pd
import pytest


@pytest.fixture
def digitize(cli, tmp_path):
    """Runs the command. The result has `bars`, which is None after a refusal."""

    def call(figure, *options):
        out = tmp_path / "bars.csv"
        out.unlink(missing_ok=True)
        finished = cli("digitize", figure, *options, "--out", out)
        assert finished.status in (0, 2), finished.text
        assert out.exists() == (finished.status == 0)
        finished.bars = pd.read_csv(out) if out.exists() else None
        return finished

    return call
