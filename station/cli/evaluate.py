"""``station evaluate``"""

import argparse
import json
from dataclasses import asdict
from typing import TYPE_CHECKING

from station.console import warn
from station.errors import InputError
from station.learning.running import Progress, add_shared_arguments, mapping, open_visits

if TYPE_CHECKING:
    from analysis.learning.scoring import Evaluation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--target", metavar="KIND", help="default: each kind that people and the method both rate")
    add_shared_arguments(parser)
    scored = parser.add_mutually_exclusive_group()
    scored.add_argument("--model", metavar="FILE", help="score this trained model as it is")
    scored.add_argument(
        "--learner",
        metavar="NAME",
        type=str.lower,
        help="fit this learner of the method (general, for station), leaving one subject out each time",
    )
    parser.add_argument("--json", action="store_true", help="print a list with one object per kind")


def run(args: argparse.Namespace) -> None:
    from station.learning.tables import in_full

    evaluations = _score_model(args) if args.model else _score_method(args)
    for warning in dict.fromkeys(warning for found in evaluations for warning in found.warnings):
        warn(warning)
    if args.json:
        print(json.dumps([asdict(found) for found in evaluations], indent=2, allow_nan=False))
    else:
        print("\n\n\n".join(map(in_full, evaluations)))


def _score_model(args: argparse.Namespace) -> list["Evaluation"]:
    from analysis.learning.evaluation import evaluate_model
    from station.models import read_model
    from station.sources import Sources

    model, progress = read_model(args.model), Progress()
    for flag, given, own in (("--target", args.target, model.kind), ("--method", args.method, model.method)):
        if given not in (None, own):
            raise InputError(f"{args.model} is a model for {own}, not {given}. Leave out {flag}.")
    with Sources(args.db) as sources:
        return [
            evaluate_model(open_visits(sources, args.sources, progress), model, rater=args.rater, progress=progress)
        ]


def _score_method(args: argparse.Namespace) -> list["Evaluation"]:
    from analysis.learning.evaluation import evaluate_learner, evaluate_method
    from analysis.methods import STATION, load_method
    from station.sources import Sources

    method, progress = args.method or STATION, Progress()
    load_method(method)
    if args.learner and not args.target:
        raise InputError("--learner needs --target, the kind to learn.")
    with Sources(args.db) as sources, mapping(args.jobs) as map_:
        visits = open_visits(sources, args.sources, progress, history_for=None if args.learner else method)
        options = {"rater": args.rater, "map_": map_, "progress": progress}
        if args.learner:
            return [evaluate_learner(visits, args.target, method, args.learner, **options)]
        return evaluate_method(visits, method, args.target, **options)
