"""The names that layers bring, for the parts that must not load PyTorch."""

MOST_LAYERS = 4
MASKS = ("slope", "height", "noise", "cavity", "vertex", "input", "depth")
PRIMITIVES = ("cylinder", "sphere", "box")
CHANNELS = ("red", "green", "blue", "alpha")
# What masks can know of the object, in the order in which a shader takes it.
GEOMETRY = {
    "upward": "The up part of the unit normal in world space",
    "altitude": "The height in world space, in metres",
    **{channel: f"The {channel} of the vertex colour" for channel in CHANNELS},
    "zoom": "Photo widths in one unit of the mesh, which places the outer shape",
}
