"""The one-pit KKS case by implicit finite elements. A script for FEniCS's own Python, in µm and seconds.

It prints one JSON object. Arguments: the cell size and the mobility L in m³/(J s).
"""

import json
import sys
import time

import dolfin as fe

DURATION, SINK = 20.478, 5.0
DIFFUSIVITY, LIQUID = 850.0, 5.1 / 143
CURVATURE, WELL, GRADIENT = 5.35e7, 1.76e7, 1.03e8


def solid_share(phase: fe.Function) -> fe.Function:
    return phase**2 * (3 - 2 * phase)


def main(cell: float, mobility: float) -> None:
    fe.set_log_level(fe.LogLevel.ERROR)
    fe.parameters["form_compiler"].update({"quadrature_degree": 2, "cpp_optimize_flags": "-O3"})
    begun = time.perf_counter()
    mesh = fe.RectangleMesh(fe.Point(-50, 0), fe.Point(50, 50), round(100 / cell), round(50 / cell))
    line = fe.FiniteElement("P", mesh.ufl_cell(), 1)
    space = fe.FunctionSpace(mesh, line * line)
    profile = f"(1 / (1 + exp(({SINK} - hypot(x[0], x[1])) / {(GRADIENT / (2 * WELL)) ** 0.5})))"
    start = fe.interpolate(fe.Expression((profile, f"pow({profile}, 2) * (3 - 2 * {profile})"), degree=1), space)
    sink = fe.DirichletBC(space, fe.Constant((0, 0)), f"hypot(x[0], x[1]) <= {SINK + 1e-9}", "pointwise")

    new, old, step = fe.Function(space), fe.Function(space), fe.Constant(1.0)
    (phase, ions), (old_phase, old_ions), (u, v) = fe.split(new), fe.split(old), fe.TestFunctions(space)
    excess, both = ions - (1 - LIQUID) * solid_share(phase) - LIQUID, phase * (1 - phase)
    driving = 12 * CURVATURE * (1 - LIQUID) * excess * both - 2 * WELL * both * (1 - 2 * phase)
    residual = (
        ((phase - old_phase) * u + (ions - old_ions) * v) / step
        - mobility * (driving * u - GRADIENT * fe.dot(fe.grad(phase), fe.grad(u)))
        + DIFFUSIVITY * fe.dot(fe.grad(excess), fe.grad(v))
    ) * fe.dx
    solver = fe.NonlinearVariationalSolver(
        fe.NonlinearVariationalProblem(residual, new, [sink], fe.derivative(residual, new))
    )
    solver.parameters["newton_solver"].update(
        {"relative_tolerance": 1e-4, "maximum_iterations": 8, "error_on_nonconvergence": False}
    )
    setup, begun = time.perf_counter() - begun, time.perf_counter()

    old.assign(start)
    now, span, steps, iterations = 0.0, 0.01, 0, 0
    while now < DURATION - 1e-9:
        span = min(span, DURATION - now)
        step.assign(span)
        new.assign(old)
        count, converged = solver.solve()
        iterations += count
        if converged:
            old.assign(new)
            now, steps = now + span, steps + 1
        # Steps as long as Newton's method allows.
        span *= 0.5 if not converged else 1.5 if count <= 3 else 1.1 if count == 4 else 1.0
    seconds = time.perf_counter() - begun

    inside, outside = SINK, 49.0
    while outside - inside > 1e-4:
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if old(0.0, middle)[0] < 0.5 else (inside, middle)
    print(json.dumps({"seconds": seconds, "setup": setup, "radius": inside, "steps": steps, "iterations": iterations}))


if __name__ == "__main__":
    main(float(sys.argv[1]), float(sys.argv[2]))
