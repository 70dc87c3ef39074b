"""Wherever a bound is shown its assumption is too, and a user's text stays text."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest

import physbounds_nb as pb
from physbounds_nb.interfaces.command_line import main
from physbounds_nb.interfaces.explorers import describe
from physbounds_nb.studies.sweep_table import Point

PIXEL = pb.Problem(pb.GreenPhysics([[1.0]], [1.0]), minimize=pb.Quadratic([[1.0]]))


def drawn_text(figure):
    figure.savefig(io.BytesIO(), format="png")
    return " ".join(
        text.get_text()
        for text in figure.findobj(lambda artist: hasattr(artist, "get_text"))
    )


def table_of(result, **parameters):
    return pb.Sweep((Point.of(parameters, result, path=None, resumed=False),))


@pytest.fixture
def capped(monkeypatch):
    "A capped bound of 0.3 that the design, at 0.25, has passed."
    result = pb.study(PIXEL, progress=False)
    bound = replace(result.bound, value=0.3, cap=0.2, certified=False)
    monkeypatch.setattr(pb.Bound, "verify", lambda bound: True)
    return replace(result, bound=bound)


def test_an_assumption_is_stated_everywhere(capped, tmp_path, capsys):
    capped.save(tmp_path / "study.npz")
    assert main(["verify", str(tmp_path / "study.npz")]) == 0
    table = table_of(capped, g=1.0)
    table.to_csv(tmp_path / "table.csv")
    for text in [
        capsys.readouterr().out,
        repr(pb.load(tmp_path / "study.npz")),
        repr(pb.compare(capped, 0.0)),
        drawn_text(capped.plot()),
        describe(capped),
        repr(table),
        table._repr_html_(),
        (tmp_path / "table.csv").read_text("utf-8"),
    ]:
        assert f"only if {capped.bound.assumes}" in text
    assert "only if" in drawn_text(table.plot())
    assert np.isnan(table.plot().axes[0].lines[0].get_ydata()).all()


def test_only_a_capped_bound_may_be_passed(capped):
    assert capped.checks()["order"] and np.isnan(capped.gap)
    assert "does not meet that condition" in repr(capped)
    certified = replace(capped.bound, cap=np.inf, certified=True)
    assert not replace(capped, bound=certified).checks()["order"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-a", "@SUM(A1)", " \t=1", "$a_$"])
def test_text_stays_text(text, tmp_path):
    result = pb.study(replace(PIXEL, name=text.strip()), progress=False)
    table = table_of(result, **{text.strip(): text.strip(), "other": text, "n": -2})
    table.to_csv(tmp_path / "table.csv")
    header, row = csv.reader(io.StringIO((tmp_path / "table.csv").read_text("utf-8")))
    mark = "" if "$" in text else "'"
    assert header[0] == mark + text.strip()
    assert row[1:3] == [mark + text, "-2"]
    if "$" in text:
        for figure in (table.plot(), table.plot("n"), result.plot()):
            assert r"\$a_\$" in drawn_text(figure)
