import pytest
from archives import PLUGIN

import hydroclass


@pytest.fixture(scope="session")
def steered_model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steered")
    (folder / "steer.py").write_text(PLUGIN)
    recipe = {
        "gates": 300,
        "scenes": 10,
        "radar": {"moments": ["DBZH"]},
        "classes": {"names": ["clutter", "biological"]},
        "classifier": {"estimator": "LogisticRegression", "features": ["steered"]},
    }
    hydroclass.train(recipe, plugins=[folder / "steer.py"], output=folder / "model.onnx", jobs=1)
    return folder / "model.onnx"


@pytest.fixture
def steered(steered_model, tmp_path):
    """The flags under which a volume's altitude steers its worker. The plugin leaves its files in `tmp_path`."""
    (tmp_path / "steer.py").write_text(PLUGIN)
    return ["--model", steered_model, "--plugin", tmp_path / "steer.py"]
