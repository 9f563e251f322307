"""Fits the classifier to the features of the photos, and checks it on unseen collections."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from texgen.train.recognition.materials import MATERIALS
from texgen.train.recognition.recogniser import VIEWS, Classifier, features_of
from texgen.train.runtime.workers import side_by_side
from tools.recogniser.drawing import RECIPES
from tools.recogniser.phones import photographed

SHOTS = 6  # of each photo, and more of a rare material's
DRAWN_WEIGHT = 0.2  # of a drawing, where all the shots of a photo weigh 1
PENALTY = 5e-5
SKIN_BIAS = -0.35  # in the logits: a surface cannot be cut open, so that mistake costs more
BALANCE = 0.5  # 1 would give every material the same weight


class Example(NamedTuple):
    collection: str
    material: str
    use: str  # or `drawn`
    name: str
    shots: torch.Tensor  # the features of each
    own: torch.Tensor | None  # as `recognise` takes them


def examples(photos):
    counts = Counter(photo.material for photo in photos if photo.use == "train")
    random, jobs = np.random.default_rng(0), [(x, x.material, None) for x in photos]
    for material, draw, sources, count in RECIPES:
        fitting = [x for x in photos if x.material in sources and x.use == "train"]
        jobs += [(fitting[i], material, draw) for i in random.integers(len(fitting), size=count)]

    def example(numbered):
        seed, (photo, material, draw) = numbered
        random, picture = np.random.default_rng(seed), photo.read()
        count = (SHOTS * (1 + (counts[material] < 10))) if photo.use == "train" else 1
        if draw:
            picture, count = draw(material, picture, random), 1
        taken = (photographed(picture, material, random) for _ in range(count))
        shots = torch.cat([features_of(x, VIEWS[:1]) for x in taken])
        use, own = ("drawn", None) if draw else (photo.use, features_of(picture))
        return Example(photo.collection, material, use, photo.path.stem, shots, own)

    return side_by_side(example, enumerate(jobs))


def fitted(examples):
    examples = [x for x in examples if x.use != "validate"]
    rows = [x.shots if x.own is None else torch.cat([x.shots, x.own, x.own]) for x in examples]
    features, counts = torch.cat(rows), torch.tensor([len(x) for x in rows])
    labels = torch.tensor([list(MATERIALS).index(x.material) for x in examples])
    weights = torch.tensor([DRAWN_WEIGHT if x.own is None else 1 for x in examples])
    weights = weights / torch.bincount(labels, weights)[labels] ** BALANCE
    labels, weights = (x.repeat_interleave(counts) for x in (labels, weights / counts))

    spread = features.std(0) + 0.1 * features.std(0).mean()
    weight = torch.zeros(len(MATERIALS), features.shape[1], requires_grad=True)
    bias = torch.zeros(len(MATERIALS), requires_grad=True)
    classifier = Classifier(features.mean(0), spread, weight, bias)
    inputs = classifier.standardised(features)
    optimiser = torch.optim.LBFGS([weight, bias], max_iter=80, line_search_fn="strong_wolfe")

    def loss():
        optimiser.zero_grad()
        logits = functional.linear(inputs, weight, bias)
        errors = functional.cross_entropy(logits, labels, reduction="none")
        total = errors @ weights / weights.sum() + PENALTY * weight.square().sum()
        total.backward()
        return total

    optimiser.step(loss)
    skins = torch.tensor([material.is_skin for material in MATERIALS.values()])
    return Classifier(classifier.mean, spread, weight.detach(), bias.detach() + SKIN_BIAS * skins)


def held_out(examples):
    """Each photo, with what a classifier sees in it that knows nothing of its collection."""
    for collection in dict.fromkeys(x.collection for x in examples):
        classifier = fitted([x for x in examples if x.collection != collection])
        for one in examples:
            if one.collection == collection and one.own is not None:
                yield one, classifier(one.own)


def outcome(material):
    """What the default does with it."""
    own = MATERIALS[material]
    return "surface" if own.is_skin else own.structure.split("+")[0]


def print_validation(examples):
    results = [(x, outcome(x.material), outcome(seen.material)) for x, seen in held_out(examples)]
    print_confusion([(truth, found) for _, truth, found in results])
    print("\n| Left out | Woods as wood | Skins to `surface` | Solids to `surface` |")
    print("|---" * 4 + "|")
    for collection in (*dict.fromkeys(x.collection for x in examples), "All"):
        own = [pair for x, *pair in results if collection in (x.collection, "All")]
        groups = (
            [found == "wood" for truth, found in own if truth == "wood"],
            [found == "surface" for truth, found in own if truth == "surface"],
            [found == "surface" for truth, found in own if truth != "surface"],
        )
        print(f"| {collection} | {' | '.join(f'{sum(x)} of {len(x)}' for x in groups)} |")


def print_confusion(pairs):
    names, counts = list(dict.fromkeys(map(outcome, MATERIALS))), Counter(pairs)
    print(f"| Is, and was taken for | {' | '.join(names)} |\n{'|---' * (len(names) + 1)}|")
    for truth in names:
        print(f"| {truth} | {' | '.join(str(counts[truth, x] or '') for x in names)} |")
