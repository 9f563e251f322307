import numpy as np
from helpers import as_trained
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkNrrdReader

import texgen


def test_paraviews_reader_puts_each_voxel_in_its_place(tmp_path):
    model = as_trained("granite")
    texgen.bake_volume(model, tmp_path / "a.nrrd", size=8, depth=5, scale=2, offset=(1, -2, 0.5))
    reader = vtkNrrdReader()
    reader.SetFileName(str(tmp_path / "a.nrrd"))
    reader.Update()
    volume = reader.GetOutput()
    assert volume.GetDimensions() == (8, 8, 5)
    points = [volume.GetPoint(index) for index in range(volume.GetNumberOfPoints())]
    colours = vtk_to_numpy(volume.GetPointData().GetScalars())
    assert np.abs(colours - model.sample(points) * 255).max() < 0.51
