"""The default networks run without onnxruntime, and must answer as it does."""

import numpy as np
import onnx
import pytest
from onnx import helper, numpy_helper
from threadpoolctl import threadpool_limits

import hydroclass
from hydroclass.learn.export.graph import sealed
from hydroclass.model.file import open_model, open_session
from hydroclass.model.shipped import shipped_models
from hydroclass.model.trained import class_probabilities, classify


def by_the_runtime(contents, task, rows):
    session = open_session(contents)
    idle = {item.name: np.zeros((1, item.shape[1]), "f4") for item in session.get_inputs()}
    names = [item.name for item in session.get_outputs() if item.name.startswith(f"{task}.")]
    values = session.run(names, idle | {task: rows})
    return {name.partition(".")[2]: each.reshape(len(rows), -1) for name, each in zip(names, values, strict=True)}


def rows_for(model, task, count):
    return np.random.default_rng(0).normal(size=(count, len(model.card["features"][task]))).astype("f4")


@pytest.mark.parametrize("name", shipped_models())
def test_every_output_of_a_shipped_model_is_that_of_the_runtime(name):
    model = hydroclass.load_model(name)
    assert {"classes.probabilities", "turbulence.blend"} <= set(model._run.networks)
    for task in {output.partition(".")[0] for output in model._run.networks}:
        rows = rows_for(model, task, 4500)
        expected, found = by_the_runtime(model._contents, task, rows), model._run(task, rows)
        assert found.keys() == expected.keys()
        for output, values in expected.items():
            np.testing.assert_allclose(found[output], values, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("constant", [slice(0), slice(3, None, 4), slice(None)], ids=["none", "some", "all"])
def test_constant_features_give_what_their_full_columns_give(constant):
    model = hydroclass.load_model("s_band")
    columns = list(rows_for(model, "classes", 33_000).T)
    columns[constant] = [np.broadcast_to(column[0], len(column)) for column in columns[constant]]
    expected = by_the_runtime(model._contents, "classes", np.array(columns).T.copy())["probabilities"]
    np.testing.assert_allclose(class_probabilities(model, columns).T, expected, atol=1e-4)


def test_no_gates_give_no_classes():
    model = hydroclass.load_model("s_band")
    assert len(classify(model, [np.broadcast_to(np.float32(0), 0), *np.empty((88, 0), "f4")]).index) == 0


def with_tanh(graph):
    next(node for node in graph.node if node.op_type == "Relu").op_type = "Tanh"


def with_softmax_over_gates(graph):
    next(node for node in graph.node if node.op_type == "Softmax").attribute.append(helper.make_attribute("axis", 0))


def with_one_bias_for_all(graph):
    biases = next(tensor for tensor in graph.initializer if tensor.name.endswith("intercepts"))
    biases.CopyFrom(numpy_helper.from_array(np.ones(1, "f4"), biases.name))


def with_weights_as_numbers(graph):
    weights = graph.initializer[0]
    weights.float_data.extend(numpy_helper.to_array(weights).ravel())
    weights.ClearField("raw_data")


@pytest.mark.parametrize("change", [with_tanh, with_softmax_over_gates, with_one_bias_for_all, with_weights_as_numbers])
def test_any_other_graph_is_left_to_the_runtime(change):
    stored = onnx.load(shipped_models()["s_band"])
    change(stored.graph)
    model = open_model(sealed(stored))
    rows = rows_for(model, "classes", 50)
    assert "classes.probabilities" not in model._run.networks
    np.testing.assert_equal(model._run("classes", rows), by_the_runtime(model._contents, "classes", rows))


def test_the_number_of_threads_of_the_linear_algebra_changes_no_bit():
    model = hydroclass.load_model("s_band")
    columns, found = rows_for(model, "classes", 10_007).T, []
    for threads in (1, 4):
        with threadpool_limits(threads):
            found.append(class_probabilities(model, columns))
    np.testing.assert_array_equal(*found)
