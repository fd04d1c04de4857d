"""``station train``"""

import argparse
from dataclasses import replace
from pathlib import Path

from station.console import printable, warn
from station.learning.running import Progress, add_shared_arguments, mapping, open_visits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--target", metavar="KIND", required=True, help="motor_state, dyskinesia, tremor, activity or a scale of yours"
    )
    parser.add_argument("--out", metavar="FILE", required=True, type=Path, help="the model, as JSON")
    add_shared_arguments(parser)
    parser.add_argument("--learner", metavar="NAME", type=str.lower, help="one of the method's, such as network")


def run(args: argparse.Namespace) -> None:
    from importlib.metadata import version

    from analysis.learning.recipe import find_recipe
    from analysis.learning.training import train
    from analysis.methods import STATION
    from station.learning.tables import summary
    from station.models import check_destination, write_model
    from station.sources import Sources

    method, out, progress = args.method or STATION, args.out.expanduser(), Progress()
    find_recipe(method, args.target, args.learner)
    check_destination(out)
    with Sources(args.db) as sources, mapping(args.jobs) as map_:
        trained = train(
            open_visits(sources, args.sources, progress),
            args.target,
            method=method,
            learner=args.learner,
            rater=args.rater,
            versions={"pd-station": version("pd-station")},
            map_=map_,
            progress=progress,
        )
    model = replace(trained.model, name=out.name)
    write_model(model, out)
    for warning in trained.warnings:
        warn(warning)
    if trained.evaluation:
        print(summary(trained.evaluation), end="\n\n")
    print(printable(f"Wrote {model.title} to {out}. It rates {model.kind} from: {', '.join(model.sites)}."))
