import pytest

from bayes_corrosion import InputError
from bayes_corrosion.core.files import write_together


@pytest.mark.parametrize(
    ("raised", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space"), InputError)]
)
def test_an_interrupted_write_leaves_every_earlier_file(tmp_path, raised, seen):
    first, second = tmp_path / "a.txt", tmp_path / "b.txt"
    write_together({path: lambda draft: draft.write_text("old") for path in (first, second)})

    def interrupted(draft):
        draft.write_text("ne")
        raise raised

    with pytest.raises(seen):
        write_together({first: lambda draft: draft.write_text("new"), second: interrupted})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old", "b.txt": "old"}


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="not a folder"):
        write_together({tmp_path / "taken" / "a.txt": lambda draft: draft.touch()})
