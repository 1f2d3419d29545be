import json

import numpy as np
import onnx
import pandas as pd
import pytest
from commands import refusal, succeeds
from onnx import external_data_helper, helper
from small_models import CLASSES, DATASET, GATES, MODEL, RECIPE, classes_found, recipe

import hydroclass
from hydroclass import Feature, InputError
from hydroclass.learn.export.graph import sealed
from hydroclass.model.contents import read_contents
from hydroclass.model.file import CARD_KEY, open_model

KIND = {"is_weather": True, "centre": [0], "spread": [1]}


def with_card(**changes):
    graph = onnx.load(MODEL)
    metadata = {entry.key: entry.value for entry in graph.metadata_props}
    card = {key: value for key, value in (json.loads(metadata[CARD_KEY]) | changes).items() if value is not None}
    helper.set_model_props(graph, metadata | {CARD_KEY: json.dumps(card)})
    return graph


def test_a_model_of_format_1_still_works():
    assert classes_found(MODEL) == CLASSES
    gates = pd.DataFrame(GATES).iloc[[0, 0]].assign(WRADH=[0.5, 4.0], range=30_000.0, elevation=1.0)
    calm, rough = hydroclass.apply(gates, model=MODEL, band="S", beam_width=1.0)["EDR"]
    assert calm < 0.15 < rough


def test_a_dataset_and_a_recipe_of_format_1_still_work(tmp_path):
    succeeds("train", "--data", DATASET, "-o", tmp_path / "from_data.onnx")
    succeeds("train", RECIPE, "-o", tmp_path / "from_recipe.onnx")
    assert classes_found(tmp_path / "from_data.onnx") == classes_found(tmp_path / "from_recipe.onnx") == CLASSES


def test_a_model_is_valid_onnx_and_its_metadata_are_read_as_onnx_reads_them():
    graph = onnx.load(MODEL)
    onnx.checker.check_model(graph)
    assert read_contents(MODEL.read_bytes())[0] == {entry.key: entry.value for entry in graph.metadata_props}


def test_every_cut_and_every_changed_byte_is_noticed():
    whole = MODEL.read_bytes()
    for place in range(0, len(whole), 7):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x41]) + whole[place + 1 :]):
            with pytest.raises(InputError):
                open_model(damaged)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (lambda: b"", "no hydroclass card"),
        (lambda: b"cos\nsystem\n(S'touch ran'\ntR.", "no model file"),
        (lambda: helper.make_model(helper.make_graph([], "other", [], [])).SerializeToString(), "no hydroclass card"),
        (lambda: with_card(band="X").SerializeToString(), "checksum"),
        (lambda: with_card(format_version=2).SerializeToString(), "format 2, newer"),
        (lambda: sealed(with_card(classes=None)), "damaged"),
    ],
    ids=["empty", "pickle", "foreign", "edited", "newer", "incomplete"],
)
def test_a_bad_model_file_is_refused_by_name(tmp_path, monkeypatch, contents, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.onnx").write_bytes(contents())
    line = refusal("evaluate", "bad.onnx")
    assert "bad.onnx" in line and message in line
    assert [path.name for path in tmp_path.iterdir()] == ["bad.onnx"]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"band": 5}, "band"),
        ({"classes": []}, "classes"),
        ({"classes": [{"name": "rain", "code": 2, "group": "soup", "ranges": {}}]}, "group"),
        ({"features": {"classes": []}}, "turbulence"),
        ({"recipe": {"radar": {}}}, "recipe.radar"),
        ({"training_scenes": [["1", "x"]]}, "training_scenes"),
        ({"known_echo": {"shape": {"features": ["dbz_gate"], "fills": [], "kinds": [KIND]}}}, "known_echo"),
        ({"known_echo": {"shape": {"features": ["other"], "fills": [0], "kinds": [KIND]}}}, "known_echo"),
        ({"turbulence_calibration": {"edr": [0.1]}}, "turbulence_calibration"),
    ],
)
def test_a_damaged_card_gets_one_line_that_names_the_key(changes, named):
    with pytest.raises(InputError, match=f"^has a damaged card .*{named}.*train it again$"):
        open_model(sealed(with_card(**changes)))


def test_a_card_reads_as_it_was_stored_with_keys_that_are_unknown(tmp_path):
    contents = sealed(with_card(author={"name": "a later release"}))
    open_model(contents).save(tmp_path / "m.onnx")
    assert hydroclass.load_model(tmp_path / "m.onnx").card == json.loads(read_contents(contents)[0][CARD_KEY])


def test_a_newer_format_is_named_even_if_its_graph_cannot_be_run():
    graph = with_card(format_version=2)
    graph.graph.node[0].op_type = "NotYetInvented"
    with pytest.raises(InputError, match="upgrade hydroclass"):
        open_model(sealed(graph))


@pytest.mark.parametrize("place", ["initializer", "sparse", "attribute", "subgraph", "function"])
def test_a_model_cannot_make_us_read_another_file(place, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.ones(1, np.float32).tofile("private")
    graph, tensor = onnx.load(MODEL), onnx.numpy_helper.from_array(np.zeros(1, np.float32), "outside")
    external_data_helper.set_external_data(tensor, "private")
    tensor.ClearField("raw_data")
    constant = helper.make_node("Constant", [], ["outside"], value=tensor)
    if place == "initializer":
        graph.graph.initializer.append(tensor)
    elif place == "sparse":
        graph.graph.sparse_initializer.add().values.CopyFrom(tensor)
    elif place == "function":
        graph.functions.add().node.append(constant)
    else:
        branch = helper.make_node("If", ["x"], ["y"], then_branch=helper.make_graph([constant], "branch", [], []))
        graph.graph.node.append(constant if place == "attribute" else branch)
    with pytest.raises(InputError, match="refers to other files"):
        open_model(sealed(graph))


def test_a_model_may_hold_the_word_for_other_files():
    graph = with_card(note="the location of the radar")
    graph.graph.node[0].name = "allocation"
    assert open_model(sealed(graph)).card["note"] == "the location of the radar"


def test_a_feature_may_be_named_like_the_key_for_other_files(tmp_path):
    feature = Feature(name="location", compute=lambda gates: gates["TEMP"])
    settings = recipe(classifier={"features": ["dbz_gate", "location"]})
    hydroclass.train(settings, plugins=[feature], output=tmp_path / "m.onnx")
    assert hydroclass.load_model(tmp_path / "m.onnx").card["features"]["classes"][1]["name"] == "location"
