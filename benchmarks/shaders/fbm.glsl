// The baseline: eight octaves of 3D gradient noise through a two-colour ramp, as written by hand.
// The hash is pcg3d (Jarzynski and Olano, "Hash Functions for GPU Rendering").
vec3 gradient(ivec3 cell, uint seed) {
    uvec3 v = uvec3(cell) * 1664525u + 1013904223u + seed;
    v.x += v.y * v.z; v.y += v.z * v.x; v.z += v.x * v.y;
    v ^= v >> 16u;
    v.x += v.y * v.z; v.y += v.z * v.x; v.z += v.x * v.y;
    return vec3(ivec3(v)) / 2147483648.0;
}

float corner(ivec3 cell, vec3 f, ivec3 offset, uint seed) {
    return dot(gradient(cell + offset, seed), f - vec3(offset));
}

float gradient_noise(vec3 p, uint seed) {
    ivec3 c = ivec3(floor(p));
    vec3 f = fract(p);
    vec3 u = f * f * f * (f * (f * 6.0 - 15.0) + 10.0);
    return mix(
        mix(mix(corner(c, f, ivec3(0, 0, 0), seed), corner(c, f, ivec3(1, 0, 0), seed), u.x),
            mix(corner(c, f, ivec3(0, 1, 0), seed), corner(c, f, ivec3(1, 1, 0), seed), u.x), u.y),
        mix(mix(corner(c, f, ivec3(0, 0, 1), seed), corner(c, f, ivec3(1, 0, 1), seed), u.x),
            mix(corner(c, f, ivec3(0, 1, 1), seed), corner(c, f, ivec3(1, 1, 1), seed), u.x), u.y),
        u.z);
}

vec3 texgen_color(vec3 p, uint seed) {
    p *= 3.0;
    // Unrolled, which is the faster form on llvmpipe.
    float sum = gradient_noise(p, seed)
        + gradient_noise(p * 2.03, seed) / 2.0
        + gradient_noise(p * 4.07, seed) / 4.0
        + gradient_noise(p * 8.11, seed) / 8.0
        + gradient_noise(p * 16.3, seed) / 16.0
        + gradient_noise(p * 32.7, seed) / 32.0
        + gradient_noise(p * 65.1, seed) / 64.0
        + gradient_noise(p * 131.0, seed) / 128.0;
    return mix(vec3(0.2, 0.15, 0.1), vec3(0.9, 0.85, 0.8), 0.5 + 0.5 * sum);
}
