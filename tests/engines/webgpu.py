"""Runs WGSL, and HLSL that two compilers accept, through Vulkan."""

import subprocess
from functools import cache

import numpy as np
import slangpy
import torch
import wgpu
from PIL import Image
from scene import OFFSET, SCALE, SEED, SIDE

from texgen.maps.mipmaps import mip_chain

VERTEX = """@vertex fn main(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}"""


@cache
def _device():
    return wgpu.gpu.request_adapter_sync().request_device_sync()


@cache
def _slang():
    return slangpy.Device(type=slangpy.DeviceType.cpu)


def bind_weights(device, pipeline, path):
    data = path.read_bytes()
    size = (256, len(data) // (16 * 256), 1)
    texture = device.create_texture(
        size=size, format="rgba32float", usage="TEXTURE_BINDING|COPY_DST"
    )
    device.queue.write_texture({"texture": texture}, data, {"bytes_per_row": 16 * 256}, size)
    entries = [{"binding": 0, "resource": texture.create_view()}]
    return device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)


def bind_maps(device, pipeline, files, bottom_first):
    """With mipmaps, and then one sampler."""
    resources = []
    for file in files:
        picture = torch.tensor(np.array(Image.open(file).convert("RGBA"))).permute(2, 0, 1).float()
        levels = mip_chain(picture.flip(1) if bottom_first else picture)
        texture = device.create_texture(
            size=(*picture.shape[:0:-1], 1),
            mip_level_count=len(levels),
            format="rgba16float",
            usage="TEXTURE_BINDING|COPY_DST",
        )
        for number, level in enumerate(levels):
            data, (height, width) = (level / 255).permute(1, 2, 0).half().numpy(), level.shape[1:]
            place, rows = {"texture": texture, "mip_level": number}, {"bytes_per_row": 8 * width}
            device.queue.write_texture(place, data.tobytes(), rows, (width, height, 1))
        resources.append(texture.create_view())
    modes = {f"{kind}_filter": "linear" for kind in ("mag", "min", "mipmap")}
    resources.append(
        device.create_sampler(address_mode_u="repeat", address_mode_v="repeat", **modes)
    )
    entries = [{"binding": index, "resource": one} for index, one in enumerate(resources)]
    return device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)


def draw(fragment, weights=None, maps=(), bottom_first=False):
    device, size, kind = _device(), (SIDE, SIDE, 1), "rgba32float"
    target = device.create_texture(size=size, format=kind, usage="RENDER_ATTACHMENT|COPY_SRC")
    pipeline = device.create_render_pipeline(
        layout="auto",
        vertex={"module": device.create_shader_module(code=VERTEX), "entry_point": "main"},
        fragment={
            "module": device.create_shader_module(code=fragment),
            "entry_point": "main",
            "targets": [{"format": kind}],
        },
    )
    encoder = device.create_command_encoder()
    attachment = {"view": target.create_view(), "load_op": "clear", "store_op": "store"}
    render = encoder.begin_render_pass(color_attachments=[attachment])
    render.set_pipeline(pipeline)
    if weights:
        render.set_bind_group(0, bind_weights(device, pipeline, weights))
    if maps:
        render.set_bind_group(0, bind_maps(device, pipeline, maps, bottom_first))
    render.draw(3)
    render.end()
    device.queue.submit([encoder.finish()])
    data = device.queue.read_texture({"texture": target}, {"bytes_per_row": 16 * SIDE}, size)
    return np.frombuffer(data, np.float32).reshape(SIDE, SIDE, 4)[..., :3] * 255


def compile_hlsl(folder, source, body):
    """`body` has the inputs of a material node, and returns a colour. Slang may not even warn."""
    (folder / "main.hlsl").write_text(f"""{source}
        float3 node(float3 Position, float3 Normal, float Scale, float3 Offset, float Seed) {{
            {body}
        }}
        float4 main(float4 pixel : SV_Position) : SV_Target {{
            float3 p = float3(pixel.x / {SIDE} - 0.5, 0.5 - pixel.y / {SIDE}, 0);
            return float4(node(p, float3(0, 0, 1), {SCALE}, float3{OFFSET}, {SEED}), 1);
        }}""")
    options = {"warnings_as_errors": ["all"], "include_paths": [folder]}
    session = _slang().create_slang_session(compiler_options=options)
    session.load_module_from_source("main", (folder / "main.hlsl").read_text())
    command = ["glslangValidator", "-D", "-V", "-S", "frag", "-e", "main", "--amb", "main.hlsl"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    return (folder / "frag.spv").read_bytes()
