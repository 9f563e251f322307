"""What a researcher does in Python: gradients, and a notebook."""

import nbformat
import pytest
import torch
from helpers import ROOT, conv_model, every_kind, styled_model
from nbclient import NotebookClient

import texgen


@pytest.mark.parametrize("model", [every_kind(3), styled_model(0), texgen.load("pebbles_pbr")])
def test_the_module_is_the_model_with_gradients(model):
    module, digest = model.module(), model.digest
    points = torch.rand(64, 3, generator=torch.Generator().manual_seed(0)).requires_grad_()
    colours = module(points, 5)
    assert torch.allclose(colours.clamp(0, 1), model.sample(points.detach(), 5), atol=1e-5)
    colours.sum().backward()
    assert points.grad.abs().sum() > 0
    assert module.model().digest == digest
    torch.optim.SGD(module.parameters(), 1e-6).step()
    assert (module.model().digest != digest, model.digest) == (True, digest)


def test_other_kinds_say_that_they_have_none():
    with pytest.raises(texgen.TexgenError, match="network of points"):
        conv_model(0).module()


@pytest.mark.slow
def test_the_example_notebook_runs_and_shows_pictures():
    notebook = NotebookClient(nbformat.read(ROOT / "examples" / "tour.ipynb", 4)).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 3
