import pytest

from fadecode.cli.app import run

SIMULATE = "simulate --code bch:63,51 --decoder bp:5 --decoder flip --ebn0 10 --frames 500"


def printed(capsys, command):
    assert run(command.split()) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("width", [40, 60, 80, 100, 120])
@pytest.mark.parametrize(
    "command", [SIMULATE, "info", "info m17-lsf", "require --code spc:8 --decoder flip --wer 1e-3"]
)
def test_a_table_fits_the_columns(command, width, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    assert max(map(len, printed(capsys, command).splitlines())) <= width


def test_the_rate_its_interval_and_any_note_stay(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    _, header, _, _, note, *_ = printed(capsys, SIMULATE).splitlines()
    assert {"code", "decoder", "ebn0_db", "wer", "interval"} <= set(header.split())
    assert "seconds" not in header
    assert note.startswith("bch:63,51 bp:5 passes messages on a dense H")


def test_a_pipe_wide_and_csv_keep_every_column(capsys, monkeypatch):
    header = printed(capsys, SIMULATE).splitlines()[1].split()
    assert {"fer", "work", "seconds", "decoder_note"} <= set(header)
    monkeypatch.setenv("COLUMNS", "80")
    assert printed(capsys, f"{SIMULATE} --wide").splitlines()[1].split() == header
    assert "seconds" in printed(capsys, f"{SIMULATE} --format csv")
