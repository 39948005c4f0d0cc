import dataclasses
import pickle

from surrogate.network import Network, bundled


def sent(network):
    return pickle.loads(pickle.dumps(network))


def test_a_model_that_comes_again_is_one_copy_and_another_is_not_mistaken_for_it():
    model = dataclasses.replace(bundled("mission"), version=3)
    first = sent(model)
    assert sent(model) is first and first.name == model.name
    assert sent(dataclasses.replace(model, version=7)).version == 7
    assert sent(dataclasses.replace(model, card=model.card | {"calibration": 9.0})) is not first
    assert sent(model.alone).experts == {}


def test_a_copy_of_the_bundled_model_travels_by_name_and_no_other_does(tmp_path):
    (model := bundled("mission")).save(tmp_path / "copy")
    copy = Network.load(tmp_path / "copy")
    assert sent(copy) is model and len(pickle.dumps(copy)) < 200
    tuned = dataclasses.replace(copy, weights=copy.weights | {"shift": copy.weights["shift"] + 1})
    assert sent(tuned).digest == tuned.digest != model.digest
    assert sent(dataclasses.replace(copy, version=1)).version == 1
