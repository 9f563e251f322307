"""What each widget does, by its label. The controls bring their own words."""

from slimgui import imgui

TIPS = {
    "texture": "A bundled material. File > Open takes your own.",
    "mesh": "A built-in object. File > Open takes your own.",
    "cut": "Saws this share of the mesh away.",
    "cut axis": "What the cut faces.",
    "scale": "Photo widths along the mesh's longest side.",
    "seed": "Another piece of the same material.",
    "roughness": "0 is polished. It is for this view, and is not saved.",
    "metallic": "Shows it as a metal. It is for this view, and is not saved.",
    "mix": "0 is the blend's first texture, and 1 its second.",
    "sweep": "The mix varies along the mesh.",
    "unlit": "Shows the colour as it is.",
    "filtered": "Averages the texture over each pixel.",
    "compare": "Shows PyTorch's result beside the shader's.",
    "difference": "Shows where the two differ.",
    "light": "The surroundings. Open or drop a .hdr or .exr for your own.",
    "light angle": "Turns the surroundings. So does a drag with Ctrl.",
    "exposure": "Brightens the picture, in stops.",
    "backdrop": "What shows behind the mesh.",
    "spin": "The picture becomes clean once it stands still.",
    "reset": "Returns to the first view, and keeps the controls.",
    "copy view": "Copies the flags that give this view.",
    "method": "fast makes a solid, and surface a skin. auto decides by the photo.",
    "structure": "What the solid is built of.",
    "crop": "LEFT,TOP,WIDTH,HEIGHT in the photo's pixels.",
    "flatten the light": "Evens out a photo that is brighter on one side.",
    "options": "Any other flags of `texgen train`.",
    "model": "The file that training writes.",
    "target": "The engine or the language.",
    "to": "A file, or a folder that ends in a slash.",
    "name": "The prefix of every symbol in the shader.",
    "size": "The texels along a side of each map.",
    "finish": "How the surface was worked or coated. auto is what the photo shows.",
    "add": "Puts another material on top. So does a photo or a model that you drop here.",
    "material": "Drop a photo or a model on a layer to replace it.",
    "mask": "Where this layer shows.",
    "masks": "Type a product such as slope:30*not-noise, and press Enter.",
    "shape": "What the crust lies under.",
    "coverage": "0 shows none of this layer, and 1 shows it everywhere.",
    "softness": "At 0 the edge follows the reliefs. At 1 it is a fade.",
    "hide": "Sets its coverage to 0.",
    "scale##layer": "Multiplies the scale of this layer. Press Enter.",
    "show mask": "Shows this layer in white, and the others in black.",
    "copy command": "Copies the command below, which does the same.",
}


def explain(label: str) -> None:
    tooltip(TIPS.get(label) or TIPS[label.partition("##")[0]])


def tooltip(text: str) -> None:
    """For the widget that was just drawn. It stays over the panel, so as not to hide the mesh."""
    if imgui.is_item_hovered(imgui.HoveredFlags.FOR_TOOLTIP):
        below = imgui.get_item_rect_max()[1] + imgui.get_style().item_spacing[1]
        imgui.set_next_window_pos((imgui.get_window_pos()[0], below))
        imgui.set_next_window_size((imgui.get_window_width(), 0))
        imgui.begin_tooltip()
        imgui.text_wrapped(text)
        imgui.end_tooltip()
