import pytest

from engine.errors import InputError
from engine.settings import Setting, resolve, split_spec

SETTINGS = (
    Setting("rows", "Rows", 10, "", low=1, high=1e6),
    Setting("noise_level", "Noise", 0.5, "", low=0),
    Setting("loss", "Loss", "huber", "", choices=("huber", "hinge")),
    Setting("intercept", "Intercept", True, ""),
    Setting("scale", "Scale", None, ""),
)


def values(spec):
    name, options = split_spec(spec)
    return resolve(SETTINGS, options, name)


def test_options_take_the_type_of_their_default():
    found = values("fit: rows=1e3, noise-level=2, intercept=No,")
    assert found == {"rows": 1000, "noise_level": 2.0, "loss": "huber", "intercept": False, "scale": None}
    assert type(found["rows"]) is int and type(found["noise_level"]) is float


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("fit:rows=1.5", "whole number"),
        ("fit:rows=0", "at least 1"),
        ("fit:rows=1e7", "at most"),
        ("fit:scale=nan", "finite"),
        ("fit:scale=big", "must be a number"),
        ("fit:loss=hubert", "Did you mean 'huber'"),
        ("fit:intercept=maybe", "value for intercept"),
        ("fit:row=3", "Did you mean 'rows'"),
        ("fit:rows", "key=value"),
        ("fit:rows=1,rows=2", "given twice"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(spec, cause):
    with pytest.raises(InputError, match=cause):
        values(spec)
