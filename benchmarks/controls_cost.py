"""What the controls add to a shader's cost, on llvmpipe and for RDNA 2.

    python benchmarks/controls_cost.py [MODEL ...]

Without models it takes the bundled ones of the method `fast`. rdna.py says what it needs.
"""

import statistics
import sys
from pathlib import Path

import rdna
from shader_cost import BUILDS, FAST, FILTERED, MATERIAL, SHOWN, SIDE, prepare, time_in_turns

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.context import headless_context

# All differ from their defaults, and leave the octaves' sizes on the screen as they are.
EVERY = {"turn": (2, -5, 3), "stretch": 1.1, "shift": (0.1, -0.3, 0.2), "tint": (1.1, 0.9, 0.8)}
EVERY |= {"contrast": 1.3, "saturation": 0.6, "roughen": -0.2, "bumps": 1.5, "time": 3.5}
EVERY |= {"drift": (0.02, 0.01, -0.03), "spread": 1.5, "piece": 37}
SHAPED = SHOWN % (
    "texgen_look m = texgen_shaped(p, normal, seed, footprint, %s);"
    "vec3 n = texgen_lifted(m, normal, dFdx(p), dFdy(p), vec2(dFdx(m.lift), dFdy(m.lift)));"
    "return m.albedo * m.roughness + n * m.height;"
)


def declared(model, for_vulkan=False):
    shaping = model.shaped(**EVERY).shaping
    if for_vulkan:
        fields = "".join(f"{type_} u_{name};" for name, type_ in shaping.types.items())
        return f"layout(std430, binding = 0) readonly buffer Live {{ {fields} }};\n"
    return "".join(
        f"uniform {type_} u_{name} = {type_}({str(shaping.live[name]).strip('()')});\n"
        for name, type_ in shaping.types.items()
    )


def sources(model, uniforms):
    """Without controls, with them as uniforms, and with them as constants."""
    plain = shader_file(model, "glsl").source + (FILTERED if model.relief is None else MATERIAL)
    shaped = shader_file(model.shaped(**EVERY), "glsl").source
    live = f"texgen_controls_of({', '.join(f'u_{name}' for name in model.shaping.types)})"
    return [plain, shaped + uniforms + SHAPED % live, shaped + SHAPED % "texgen_defaults()"]


def only_reading(model):
    """Without controls, but it reads their uniforms."""
    total = " + ".join(f"vec3(u_{name})" for name in model.shaping.types)
    plain = sources(model, "")[0].replace("vec3 shown(", "vec3 plain(")
    return plain + declared(model) + SHOWN % f"return plain(p, normal, seed, footprint) + {total};"


def costs(context, model):
    texts = [*sources(model, declared(model)), only_reading(model)]
    builds = [
        time_in_turns({i: prepare(context, text)[0] for i, text in enumerate(texts)}, 9)
        for _ in range(BUILDS)
    ]
    seconds = [min(times[i] for rounds in builds for times in rounds) for i in range(len(texts))]
    cycles = [
        rdna.counts(text).inverse_throughput for text in sources(model, declared(model, True))
    ]
    return [figure / figures[0] for figures in (seconds, cycles) for figure in figures[1:]]


def main(models):
    print("| Model | llvmpipe, uniforms | Constants | Reading | RDNA 2, uniforms | Constants |")
    print("|---" * 6 + "|")
    rows = {}

    def show(label, ratios):
        print(f"| {label} | {' | '.join(f'{x:.3f}' for x in ratios)} |", flush=True)

    with headless_context() as context:
        print(context.info["GL_VERSION"], file=sys.stderr)
        context.simple_framebuffer((SIDE, SIDE)).use()
        for label, model in models.items():
            rows[label] = costs(context, model)
            show(label, rows[label])
    for label, summary in {"Geometric mean": statistics.geometric_mean, "Worst": max}.items():
        show(label, map(summary, zip(*rows.values(), strict=True)))


if __name__ == "__main__":
    main({Path(name).stem: texgen.load(name) for name in sys.argv[1:] or FAST})
