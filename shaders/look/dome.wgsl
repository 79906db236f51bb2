// Shading is done on a dome around the eye, whose vertices carry the colour of the air. It is drawn
// twice: the depth test gives one draw the pixels with a mark, and the other the rest.

@group(3) @binding(0) var marks: texture_2d<u32>;
@group(3) @binding(1) var relief_map: texture_2d_array<f32>;
@group(3) @binding(2) var grain_map: texture_2d<f32>;
@group(3) @binding(3) var repeating: sampler;
// The same within one mip level, which is half the work. WebGL2 allows a texture only one sampler.
@group(3) @binding(4) var repeating_once: sampler;
@group(3) @binding(5) var grain_again: texture_2d<f32>;

struct Ray {
    @builtin(position) clip: vec4f,
    @location(0) toward: vec3f,
    // What endless air would look like that way, and what the mirror image of that way has.
    @location(1) air: vec3f,
    @location(2) mirrored_air: vec3f,
}

@vertex
fn vertex(@location(0) toward: vec3f, @location(1) air: vec3f, @location(2) mirrored_air: vec3f) -> Ray {
    let clip = project(toward);
    return Ray(vec4f(clip.xy, 0.0, clip.w), toward, air, mirrored_air);
}

// How far along a ray of unit length a mark is.
fn distance_to(words: vec2u, way: vec3f) -> f32 {
    return NEAR_M / (bitcast<f32>(words.x) * dot(way, globals.ray_middle.xyz));
}

// A mip level in steps too small to see. Neighbours that agree on one are sampled together.
fn coarsely(level: f32) -> f32 {
    return round(clamp(level, -30.0, 30.0) * 4.0) * 0.25;
}

// The same for each two by two pixels.
fn least_of_four(ray: Ray, level: f32) -> f32 {
    let other = 2.0 - 4.0 * fract(0.5 * ray.clip.xy);
    let own = coarsely(level);
    let in_row = own + min(dpdxFine(own) * other.x, 0.0);
    return in_row + min(dpdyFine(in_row) * other.y, 0.0);
}

// The normal map's level for a pixel, whose slant is guessed, since the slope is yet to be read.
fn normal_level(ray: Ray, way: vec3f, distance_m: f32) -> f32 {
    let cells = distance_m * look.pixel * inverseSqrt(abs(way.y) + 0.4) * globals.sample_from_world.y;
    return max(least_of_four(ray, log2(cells)), 0.0);
}

fn relief_in(cells: vec2f, layer: f32) -> vec4f {
    let place = look.layers[u32(layer)];
    return textureSampleLevel(relief_map, repeating_once, cells * place.x + place.yz, u32(layer), 0.0);
}

// From the finest layer that reaches this far and has no texel much smaller than a pixel.
fn relief_at(world: vec3f, distance_m: f32) -> vec4f {
    let eye = vec2f(globals.eye_sample);
    let cells = clamp(cells_at(world), -eye, vec2f(globals.last_sample) - eye);
    let away = distance_m * max(globals.sample_from_world.x, globals.sample_from_world.y);
    let wanted = 0.5 * log2(away * vec2f(4.0 / RELIEF_REACH, 1.4 * look.pixel));
    let layer = clamp(max(min(wanted.x, look.widest_layer), wanted.y), 0.0, look.widest_layer + 1.0);
    var found = relief_in(cells, floor(layer));
    let onward = fract(layer) * 3.0 - 2.0;
    if onward > 0.0 {
        found = mix(found, relief_in(cells, floor(layer) + 1.0), onward);
    }
    return found;
}

fn drape_at(world: vec3f, level: f32) -> vec3f {
    let samples = vec2f(globals.last_sample + 1u);
    let finer = log2(f32(textureDimensions(drape).y) / samples.y);
    return textureSampleLevel(drape, smoothly, (sample_at(world) + 0.5) / samples, level + finer).rgb;
}

// A colour as displayed, dithered against banding, with a code of its depth for `edges.wgsl`.
fn finish(ray: Ray, colour: vec3f, distance_m: f32) -> vec4f {
    let noise = fract(52.98292 * fract(dot(ray.clip.xy, vec2f(0.06711056, 0.00583715))));
    return vec4f(colour + (noise - 0.5) / 255.0, min(log2(distance_m / look.nearest_m) / 13.0, 0.96));
}
