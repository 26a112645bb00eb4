import pytest

from bayes_corrosion.physics import burst

PSI = 6.894757293e-3
A, B = (0.4, 8, 30, 0.375), (13.4 / 19.1, 203.2, 812.8, 19.1, 530.9)
X52 = 52_000 * PSI


@pytest.mark.parametrize(
    ("found", "psi"),
    [
        (burst.b31g(*A, X52), 1182.505),
        (burst.modified_b31g(*A, X52), 1219.286),
        (burst.dnv(*A, 66_700 * PSI), 1334.194),
        (burst.modified_b31g(0.1 / 0.438, 7.5, 30, 0.438, X52), 1624.681),
        (burst.b31g(0.5, 10, 20, 0.25, X52), 1037.18),
        (burst.b31g(0.5, 10.001, 20, 0.25, X52), 715.00),
        (0.5 * burst.b31g(0.72, 10, 20, 0.25, 35_000 * PSI), 283.22),
        (
            burst.effective_area(
                range(9), [d / 0.375 for d in (0, 0.03, 0.08, 0.2, 0.25, 0.22, 0.1, 0.04, 0)], 30, 0.375, X52
            ),
            1211.717,
        ),
        (burst.modified_b31g(0.8, 4, 30, 0.375, X52), 982.57),
        (burst.slot(4, 30, 0.375, X52), 1128.77),
        (burst.modified_b31g(2 / 3, 8, 30, 0.375, X52), 917.96),
        (burst.slot(8, 30, 0.375, X52), 733.90),
    ],
)
def test_worked_values_in_psi(found, psi):
    assert found / PSI == pytest.approx(psi, abs=0.006)


def test_worked_values_in_megapascals():
    pipe = B[2:]
    found = [
        burst.dnv(*B),
        burst.pcorrc(*B),
        burst.pcorrc(*B, 0.16),
        burst.dnv_part_a(0.25, 200, 812.8, 19.1, 495.264, (0.85, 1.28, 1, 0.08)),
        burst.dnv(10 / 19.1, 200, *pipe),
        burst.dnv(8 / 19.1, 150, *pipe),
        burst.dnv_interacting([0, 250], [200, 150], [10 / 19.1, 8 / 19.1], *pipe),
    ]
    assert found == pytest.approx([15.86626, 16.46804, 16.35449, 17.0831, 19.9694, 22.7724, 18.6668], abs=1e-4)
    assert [1.05 * burst.dnv(*B), burst.dnv_part_b(*B, 0.72)] == pytest.approx([16.65957, 10.28133], abs=1e-4)
    assert burst.longest_acceptable(0.3, 20, 0.5) == pytest.approx(4.722, abs=5e-4)
    assert burst.bulging(*A[1:]) == pytest.approx(2.112002)
