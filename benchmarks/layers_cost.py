"""What two layers cost beside each of them alone, as whole materials with live coverage.

    python benchmarks/layers_cost.py [UNDER TOP]

llvmpipe skips a branch that no pixel takes only from Mesa 23 on.
"""

import statistics
import sys

from shader_cost import BUILDS, SHOWN, SIDE, prepare, time_in_turns

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.context import headless_context

USED = "return m.albedo * m.roughness + m.normal * m.height;"
ALONE = SHOWN % f"texgen_pbr m = texgen_material(p, normal, seed, footprint); {USED}"
# The seed is a uniform, so the compiler cannot know the coverage. The slope runs from level to
# upright across the picture.
STACKED = SHOWN % (
    "texgen_controls c = texgen_defaults(); c.coverage2 = float(seed) * COVERAGE / 7.0;"
    f"texgen_look m = texgen_shaped(p, normal, seed, footprint, cos(3.14159 * p.y), c); {USED}"
)


def main(under, top):
    stack = shader_file(texgen.layer(under, top, by="slope:90"), "glsl").source
    sources = {name: shader_file(texgen.load(name), "glsl").source + ALONE for name in (under, top)}
    sources |= {x: stack + STACKED.replace("COVERAGE", str(x)) for x in (0.0, 1.0, 0.5)}
    with headless_context() as context:
        print(context.info["GL_RENDERER"], context.info["GL_VERSION"])
        context.simple_framebuffer((SIDE, SIDE)).use()
        builds = ({x: prepare(context, y)[0] for x, y in sources.items()} for _ in range(BUILDS))
        rounds = [times for draws in builds for times in time_in_turns(draws, 7)]
    for coverage, parts in {0.0: [under], 1.0: [top], 0.5: [under, top]}.items():
        ratio = statistics.median(times[coverage] / max(map(times.get, parts)) for times in rounds)
        print(f"| Coverage {coverage:g} | {ratio:.2f} times {' or '.join(parts)} |")


if __name__ == "__main__":
    main(*sys.argv[1:] or ("rock", "moss"))
