// What engines use today: a mipmapped photo, projected along three axes, with three randomly
// shifted taps on each (after Mikkelsen, "Practical Real-Time Hex-Tiling").
uniform sampler2D photo;

vec3 tap(vec2 uv, ivec2 vertex, uint seed) {
    uvec2 h = uvec2(vertex) * uvec2(0x9E3779B1u, 0x85EBCA77u) + seed;
    h = (h ^ (h.yx >> 15u)) * 0x7FEB352Du;
    return textureGrad(photo, uv + vec2(ivec2(h)) / 4294967296.0, dFdx(uv), dFdy(uv)).rgb;
}

vec3 hex_tiled(vec2 uv, uint seed) {
    vec2 skewed = mat2(1.0, 0.0, -0.57735, 1.1547) * uv * 3.4641;
    ivec2 cell = ivec2(floor(skewed));
    vec2 f = fract(skewed);
    int upper = int(f.x + f.y > 1.0);
    vec3 w = abs(vec3(1.0 - f.x - f.y, mix(f, 1.0 - f.yx, float(upper))));
    w = pow(w, vec3(7.0));
    return (w.x * tap(uv, cell + upper, seed) + w.y * tap(uv, cell + ivec2(1, 0), seed)
        + w.z * tap(uv, cell + ivec2(0, 1), seed)) / (w.x + w.y + w.z);
}

vec3 texgen_color(vec3 p, uint seed) {
    vec3 w = pow(abs(normalize(cross(dFdx(p), dFdy(p)))), vec3(4.0));
    return (w.x * hex_tiled(p.zy, seed) + w.y * hex_tiled(p.xz, seed)
        + w.z * hex_tiled(p.xy, seed)) / (w.x + w.y + w.z);
}
