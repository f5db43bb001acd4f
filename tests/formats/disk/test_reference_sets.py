import argparse

import pytest

from spinloom.formats.disk.reference_sets import VARIABLE, parse_with_reference


@pytest.fixture
def parse(tmp_path, monkeypatch):
    for name in ("one", "two"):
        (tmp_path / name / "statistics").mkdir(parents=True)
        (tmp_path / name / "statistics/entries.tsv").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(VARIABLE, "one")

    def run(*words):
        monkeypatch.setattr("sys.argv", ["script", *words])
        parser = argparse.ArgumentParser()
        parser.add_argument("structures", nargs="*")
        args, folder = parse_with_reference(parser, "statistics/entries.tsv")
        return args.structures, folder.parent.name

    return run


def test_the_command_line_overrides_the_environment(parse):
    assert parse("a.pdb") == (["a.pdb"], "one")
    assert parse("a.pdb", "--reference", "two") == (["a.pdb"], "two")
    assert parse("two/statistics", "a.pdb") == (["a.pdb"], "two")


def test_a_wrong_folder_is_named_with_the_remedy(parse, capsys):
    with pytest.raises(SystemExit):
        parse("--reference", "three")
    message = capsys.readouterr().err
    assert "three holds no statistics/entries.tsv" in message
    assert VARIABLE in message
