from bayes_corrosion.core.checks import Check, by_file


def test_a_warning_shared_by_files_is_given_once_with_their_names():
    dropped = Check("dropped_rows", "warning", "Dropped 1.")
    found = by_file(
        [
            ("a.jpg", [Check("resolution", "warning", "a.jpg has small pits.")]),
            (
                "b.jpg",
                [Check("resolution", "warning", "b.jpg has small pits."), Check("x", "failure", "b.jpg is dark.")],
            ),
            ("1.csv", [dropped]),
            ("2.csv", [dropped]),
        ]
    )
    assert list(map(str, found)) == [
        "[warning] resolution: Each of a.jpg, b.jpg has small pits.",
        "[failure] x: b.jpg is dark.",
        "[warning] dropped_rows: 1.csv, 2.csv: Dropped 1.",
    ]
