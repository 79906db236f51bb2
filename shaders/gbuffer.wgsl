// The G-buffer: what geometry writes at a pixel for a look to shade afterwards.
//
// A texel is two words. The first has the top 24 bits of the reversed depth, 6 bits of blue and
// 2 bits of material, and is zero where nothing was drawn. The second has two bytes of normal, then
// red and green.

// Terrain, whose colour and normal the look works out.
const MATERIAL_GROUND = 0u;
// Terrain with a colour of its own, such as a debug tint.
const MATERIAL_PAINTED = 1u;
// A surface with its own colour and normal, which receives the ground's shadows.
const MATERIAL_SHADOWED = 2u;
// A surface with its own colour and normal, which is clear of the ground's shadows.
const MATERIAL_UNSHADOWED = 3u;

// The contents of a G-buffer texel, apart from its depth.
struct Surface {
    material: u32,
    colour: vec3f,
    normal: vec3f,
}

// Folds the lower half of an octahedral map out to the corners, or back again.
fn fold_octahedron(point: vec2f) -> vec2f {
    return (1.0 - abs(point.yx)) * select(vec2f(-1.0), vec2f(1.0), point >= vec2f(0.0));
}

// Returns the texel for a surface at a reversed depth. The normal has octahedral encoding.
fn pack_gbuffer(depth: f32, surface: Surface) -> vec2u {
    let projected = surface.normal.xz / dot(abs(surface.normal), vec3f(1.0));
    let octahedral = select(projected, fold_octahedron(projected), surface.normal.y < 0.0) * 127.0 + 127.5;
    let bytes = vec4u(vec4f(octahedral, saturate(surface.colour.rg) * 255.0)) << vec4u(0u, 8u, 16u, 24u);
    let low_byte = (u32(saturate(surface.colour.b) * 63.0 + 0.5) << 2u) | surface.material;
    return vec2u((bitcast<u32>(depth) & ~255u) | low_byte, bytes.x | bytes.y | bytes.z | bytes.w);
}

fn unpack_gbuffer(texel: vec2u) -> Surface {
    let bytes = vec4f((vec4u(texel.y) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(255u));
    let octahedral = bytes.xy / 127.0 - 1.0;
    let upward = 1.0 - abs(octahedral.x) - abs(octahedral.y);
    let projected = select(octahedral, fold_octahedron(octahedral), upward < 0.0);
    let colour = vec3f(bytes.zw / 255.0, f32((texel.x >> 2u) & 63u) / 63.0);
    return Surface(texel.x & 3u, colour, normalize(vec3f(projected.x, upward, projected.y)));
}
