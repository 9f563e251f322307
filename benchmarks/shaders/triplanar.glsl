// The cheapest texture without UVs: a mipmapped photo, projected along three axes.
uniform sampler2D photo;

vec3 texgen_color(vec3 p, uint seed) {
    vec3 w = pow(abs(normalize(cross(dFdx(p), dFdy(p)))), vec3(4.0));
    return (w.x * texture(photo, p.zy) + w.y * texture(photo, p.xz) + w.z * texture(photo, p.xy)).rgb
        / (w.x + w.y + w.z);
}
