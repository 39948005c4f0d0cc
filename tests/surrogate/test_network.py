import dataclasses
import pickle

from surrogate.network import bundled


def sent(network):
    return pickle.loads(pickle.dumps(network))


def test_a_model_that_comes_again_is_one_copy_and_another_is_not_mistaken_for_it():
    model = bundled("mission")
    first = sent(model)
    assert sent(model) is first and first.name == model.name
    assert sent(dataclasses.replace(model, version=7)).version == 7
    assert sent(dataclasses.replace(model, card=model.card | {"calibration": 9.0})) is not first
    assert sent(model.alone).experts == {}
