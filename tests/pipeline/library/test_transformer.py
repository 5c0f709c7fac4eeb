"""The transformer in scikit-learn's hands, and folders of class folders."""

import json
import pickle
import wave

import numpy as np
import pytest
from PIL import Image
from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import aginao
from tests.product import SMALL, here
from tests.things import LIGHT, tones

pytestmark = pytest.mark.slow

DIGITS, LABELS = (own[:160] for own in load_digits(return_X_y=True))
PITCHES_HZ = [300, 1500, 700] * 12
CLIPS = [own[: 10000 + 30 * at] for at, own in enumerate(tones(PITCHES_HZ, 0).reshape(-1, 16000))]


def transformer(seconds=10, **options):
    return aginao.ConceptTransformer(seconds, size=(24, 24), settings=LIGHT, **options)


def test_it_reads_digits_in_a_pipeline():
    assert cross_val_score(make_pipeline(transformer(), RidgeClassifier()), DIGITS, LABELS, cv=2).mean() > 0.8


@pytest.mark.parametrize(
    ("items", "options"), [(list(DIGITS[:36].reshape(-1, 8, 8)), {}), (CLIPS, {"rate": 16000, "seconds": 50})]
)
def test_an_items_features_depend_on_neither_its_neighbours_nor_the_labels(items, options):
    features = (fitted := transformer(**options)).fit_transform(items, range(36))
    assert (
        features.shape == (36, len(fitted.get_feature_names_out())) and (features.std(axis=0) > 0).sum() > 50
    )
    assert np.array_equal(pickle.loads(pickle.dumps(fitted)).transform(items[::-2]), features[::-2])
    assert np.array_equal(clone(fitted).fit(items).transform(items[4:5]), features[4:5])


def test_it_is_taught_only_if_asked():
    assert set(transformer(teach=True).fit(DIGITS[:20], LABELS[:20]).mind_.overview()["names"]) == set(
        range(10)
    )
    with pytest.raises(aginao.InputError, match="needs a label"):
        transformer(teach=True).fit(DIGITS)


def test_what_is_unclear_is_refused():
    with pytest.raises(NotFittedError):
        transformer().transform(DIGITS)
    for items, words in (
        (DIGITS[:, :60], "give shape="),
        (DIGITS * np.nan, "finite"),
        ([], "0 items"),
        ("a", "a list"),
    ):
        with pytest.raises(aginao.InputError, match=words):
            transformer().fit(items)


def test_a_folder_of_class_folders_is_taught_and_probed(tmp_path):
    for number in np.flatnonzero(LABELS < 2)[:24]:
        (folder := tmp_path / "digits" / ("zero", "one")[LABELS[number]]).mkdir(parents=True, exist_ok=True)
        Image.fromarray((15 * DIGITS[number]).astype(np.uint8).reshape(8, 8)).save(folder / f"{number}.png")
    source = "--source", "digits", "--labels", "folders"
    here(*source, "--lockstep", "--size", "24x24", "--seconds", 4, "--out", "run", *SMALL, cwd=tmp_path)
    assert set(aginao.load(tmp_path / "run").overview()["names"]) == {"zero", "one"}
    found = json.loads(here("probe", "run", *source, "--json", cwd=tmp_path).stdout)
    assert found["labels"] == ["one", "zero"] and found["accuracy"]["mind"] > 0.8 and found["taught"]


def test_so_is_one_of_sounds(tmp_path):
    for number, (pitch_hz, clip) in enumerate(zip(PITCHES_HZ, CLIPS, strict=True)):
        (tmp_path / str(pitch_hz)).mkdir(exist_ok=True)
        with wave.open(str(tmp_path / str(pitch_hz) / f"{number}.wav"), "w") as file:
            file.setparams((1, 2, 16000, 0, "NONE", ""))
            file.writeframes(clip)
    mind = aginao.learn(tmp_path, labels="folders", settings=LIGHT)
    assert list(mind.names(tones([700, 300], 5), rate=16000, window=1).labels) == ["700", "300"]
