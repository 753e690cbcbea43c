"""MacAdam's (1942) ellipses of colour discrimination, against the colours of photographs.

The ellipses come from the package colour-science (``pip install "popcode[colour]"``). The prior is
from the sRGB images in the folder ``photographs`` of ``--data``, or else scikit-learn's two.
"""

import warnings
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image
from sklearn.datasets import load_sample_images

import popcode as pc

from .claims import Claim, Options, Verdict, verdict

TITLE = "Ellipses of colour discrimination (MacAdam 1942)"
SOURCE, FOLDER = "MacAdam's ellipses", "photographs"
SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff")
PIXELS = 10_000  # from each photograph, as neighbours say much the same
DARKEST = 0.02  # of white's luminance; below it, rounding to 8 bits decides the chromaticity


def run(options: Options) -> list[Claim]:
    if find_spec("colour") is None:
        return [Claim(SOURCE, TITLE, "–", "needs popcode[colour]", Verdict.SKIPPED)]
    rng = np.random.default_rng(0)
    colours = [chromaticities(image, rng) for image in photographs(options)]
    result = compared(pd.concat(colours), f"{len(colours)} photographs")
    if isinstance(result, str):
        return claims_of(result, "All the photographs")
    result.save(options.out / "report")
    figure = Figure((6.4, 7), layout="constrained")
    result.plot_verdict(ax=figure.subplots())
    options.save(figure, "ellipses")
    claims = claims_of(result, "All the photographs")
    if len(colours) > 1:
        for name, half in (("first", colours[::2]), ("second", colours[1::2])):
            claims += claims_of(compared(pd.concat(half), "a half"), f"The {name} half")[:1]
    return claims


def photographs(options: Options) -> Iterator[np.ndarray]:
    if options.data is None or not (folder := options.data / FOLDER).is_dir():
        yield from load_sample_images().images
        return
    if not (paths := [p for p in sorted(folder.iterdir()) if p.suffix.lower() in SUFFIXES]):
        raise ValueError(f"{folder} holds no photographs; add files such as {', '.join(SUFFIXES)}.")
    for path in paths:
        with Image.open(path) as image:
            yield np.asarray(image.convert("RGB"))


def chromaticities(image: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """Return the CIE 1931 x and y of some pixels, less those that are dark or overexposed."""
    import colour

    pixels = image.reshape(-1, 3)
    pixels = rng.choice(pixels, min(PIXELS, len(pixels)), replace=False)
    xyz = colour.sRGB_to_XYZ(pixels / 255)
    usable = (xyz[:, 1] > DARKEST) & (pixels < 255).all(axis=1)
    return pd.DataFrame(colour.XYZ_to_xy(xyz[usable]), columns=["x", "y"])


def macadam_ellipses() -> pd.DataFrame:
    """Return the ellipses that were fitted to his matches, as the package advises."""
    from colour.models import DATA_MACADAM_1942_ELLIPSES

    x, y, *_, major, minor, angle = DATA_MACADAM_1942_ELLIPSES.T
    return pd.DataFrame(
        {"x": x, "y": y, "major": major / 1e3, "minor": minor / 1e3, "angle": angle}
    )


def compared(colours: pd.DataFrame, name: str) -> pc.Comparison | str:
    """Return the comparison, or why there is none."""
    prior = pc.JointPrior.from_samples(colours, name=name)
    with warnings.catch_warnings():  # the claims count the ellipses that are left out
        warnings.filterwarnings("ignore", "The verdict leaves out", pc.DataWarning)
        try:
            return pc.compare(prior, ellipses=macadam_ellipses(), progress=False)
        except ValueError as reason:
            return str(reason)


def claims_of(result: pc.Comparison | str, source: str) -> list[Claim]:
    favoured = "Only the joint code is kept"
    if isinstance(result, str):
        return [Claim(source, favoured, "–", result, Verdict.SKIPPED)]
    table, used = result.verdicts["ellipses"], result.ellipses["used"]
    rejected = " and ".join(table.index[table["rejected"]]) or "none"
    ours = f"{used.sum()} of {used.size} ellipses used; {rejected} rejected"
    holds = table["rejected"].tolist() == [False, True, True]
    claims = [Claim(source, favoured, "–", ours, verdict(holds))]
    if result.area_exponent is not None:
        value, low, high = result.area_exponent.iloc[0]
        ours = f"exponent {value:z.2f} [{low:z.2f}, {high:z.2f}]"
        claims.append(
            Claim(source, "Area goes as 1 / prior", "–", ours, verdict(low <= -1 <= high))
        )
    return claims
