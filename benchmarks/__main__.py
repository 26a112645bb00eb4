import argparse
import importlib
import json

from benchmarks.measure import peak_memory_gb

NAMES = (
    "assess",
    "backtest",
    "covariates",
    "plant",
    "kks",
    "pit",
    "pit3d",
    "pit_accuracy",
    "reliability",
    "kriging_calls",
    "peers",
    "kriging",
    "survey",
    "walls",
    "shapes",
    "campaign",
    "gate",
    "abc",
    "detect",
    "diagnosis",
    "plan",
    "matching",
    "pipeline",
    "calibration",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Prints one JSON object last.")
    parser.add_argument("name", choices=NAMES)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    results = importlib.import_module(f"benchmarks.{arguments.name}").run(arguments.seed)
    print(json.dumps({"peak_memory_gb": peak_memory_gb(), **results}, allow_nan=False))


if __name__ == "__main__":
    main()
