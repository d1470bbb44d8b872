import json
import re

import pytest

from sfmr.reporting.lab import lab_files


def code_of(notebook):
    return [cell["source"] for cell in json.loads(notebook)["cells"] if cell["cell_type"] == "code"]


def test_a_student_gets_no_solutions_and_loses_no_work(run, tmp_path):
    assert run("lab").status == run("lab").status == 0
    document, notebook = (tmp_path / "sfmr-lab" / name for name in ("lab.qmd", "lab.ipynb"))
    assert "Solution" not in document.read_text() + notebook.read_text()
    assert len(code_of(notebook.read_text())) == document.read_text().count("```{python}")
    notebook.write_text("my work")
    assert "may hold your work" in run("lab").err and notebook.read_text() == "my work"


def test_every_exercise_has_a_gap_and_a_solution():
    handout, solved = lab_files(False)["lab.qmd"], lab_files(True)["solutions.qmd"]
    assert re.findall(r"\*\*Exercise (\d+)", handout) == re.findall(r"to exercise (\d+)", handout)
    assert "Your answer" in handout and "Your answer" not in solved


@pytest.mark.examples
@pytest.mark.parametrize("solutions", [False, True])
def test_the_lab_runs_and_its_solutions_say_what_it_finds(solutions):
    import nbformat

    [_, notebook], found = lab_files(solutions).values(), {}
    nbformat.validate(nbformat.reads(notebook, 4))
    for code in code_of(notebook):
        exec(code, found)
    assert not found["sfmr"].SparseFactorModel(found["with_memory"](0), 3).fit().cautions
    if "from_r" in found:
        assert found["sfmr"].subspace_distance(found["from_r"], found["from_sfmr"]) < 1e-6
    assert found["economy"].verdicts.tolist() == ["firm"] * 5
    if solutions:
        assert min(checks.min() for checks in found["checks"].values()) > 0.85
        assert found["three"].verdicts.tolist() == ["firm", "firm", "doubtful"]
        assert found["apart"].abs().max() < 3 and found["gain"].mean() > 5 * found["gain"].sem()
        assert found["outcomes"]["distance"].is_monotonic_increasing
        assert "autocorrelated" in " ".join(found["fits"][0.8].cautions)
