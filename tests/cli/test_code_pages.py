"""Output in a narrow code page, as when it is redirected on Windows."""

import io
import sys

import pytest

from pfm.cli import main


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "Δσ ≤ 5 MPa√m ± 1 °C 管"),
        ("cp1252", r"Deltasigma <= 5 MPa sqrt m ± 1 °C \u7ba1"),
        ("cp932", "Δσ <= 5 MPa√m ± 1 °C 管"),
        ("ascii", r"Deltasigma <= 5 MPa sqrt m +/- 1 degC \u7ba1"),
    ],
)
def test_a_symbol_that_the_code_page_lacks_is_spelled_out(encoding, expected, monkeypatch, tmp_path):
    errors = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stderr", errors)
    monkeypatch.setattr(sys, "argv", ["pfm", "check", "Δσ ≤ 5 MPa√m ± 1 °C 管.toml"])
    with pytest.raises(SystemExit):
        main()
    assert expected in errors.buffer.getvalue().decode(encoding)
