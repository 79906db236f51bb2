// Shading is done on a dome around the eye, whose vertices carry the colour of the air. `land` is drawn
// from the nadir up to the highest mark, and then `sky` above the horizon where there is none. Some
// adapters shade a pixel before they test its depth, so neither is drawn where it cannot show.

@group(3) @binding(0) var marks: texture_2d<u32>;
@group(3) @binding(1) var relief_map: texture_2d_array<f32>;
@group(3) @binding(2) var grain_map: texture_2d<f32>;
@group(3) @binding(3) var repeating: sampler;
// The same within one mip level, which is half the work. WebGL2 allows a texture only one sampler.
@group(3) @binding(4) var repeating_once: sampler;
@group(3) @binding(5) var grain_again: texture_2d<f32>;

struct Ray {
    @builtin(position) clip: vec4f,
    @location(0) toward: vec4f,
    // What endless air would look like that way, and what the mirror image of that way has.
    @location(1) air: vec4f,
    @location(2) mirrored_air: vec4f,
    // These and the fourth numbers above are `Known`. With `clip` they are all that WebGL2 promises.
    @location(3) @interpolate(flat, either) a: vec4f,
    @location(4) @interpolate(flat, either) b: vec4f,
    @location(5) @interpolate(flat, either) c: vec4f,
    @location(6) @interpolate(flat, either) d: vec4f,
    @location(7) @interpolate(flat, either) e: vec4f,
    @location(8) @interpolate(flat, either) f: vec4f,
    @location(9) @interpolate(flat, either) g: vec4f,
    @location(10) @interpolate(flat, either) h: vec4f,
    @location(11) @interpolate(flat, either) i: vec4f,
    @location(12) @interpolate(flat, either) j: vec4f,
    @location(13) @interpolate(flat, either) k: vec4f,
}

// The uniforms that most pixels need, as `look.wgsl` has them. They come by way of the vertices,
// because a software adapter checks the bounds of a uniform at every read.
struct Known {
    to_light: vec3f,
    pixel: f32,
    light: vec3f,
    thinning_per_m: f32,
    skylight: vec3f,
    nearest_m: f32,
    extinction_per_m: vec3f,
    widest_layer: f32,
    // Where the eye is in the period of each band of grain.
    broad_band: vec3f,
    large_band: vec3f,
    small_band: vec3f,
    fine_band: vec3f,
    true_gain: f32,
    cell_m: f32,
    cloud_m: f32,
    cloud_cover: f32,
    cloud_bands: vec4f,
    eye_sample: vec2f,
    // A factor and an offset each: from a place's y to kilometres above the snow line, from its x
    // and z to cells from the eye's sample, and from its y to a share of the terrain's heights.
    cold_from_world: vec2f,
    cells_from_world: vec4f,
    share_from_world: vec2f,
    floor_m: f32,
}

var<private> known: Known;

@vertex
fn vertex(@location(0) toward: vec3f, @location(1) air: vec3f, @location(2) mirrored_air: vec3f) -> Ray {
    let clip = project(toward);
    let above_snow_m = globals.eye_offset_m.y / globals.scale_m.y + globals.eye_height - look.snow_m;
    return Ray(
        vec4f(clip.xy, 0.0, clip.w),
        vec4f(toward, look.floor_m),
        vec4f(air, globals.ramp_from_world.x),
        vec4f(mirrored_air, globals.ramp_from_world.y),
        vec4f(look.to_light, look.pixel),
        vec4f(look.light, look.thinning_per_m),
        vec4f(look.skylight, look.nearest_m),
        vec4f(look.extinction_per_m, look.widest_layer),
        vec4f(look.bands[0].xyz, look.true_gain),
        vec4f(look.bands[1].xyz, globals.scale_m.z),
        vec4f(look.bands[2].xyz, look.cloud_m),
        vec4f(look.bands[3].xyz, look.cloud_cover),
        vec4f(look.bands[4].xz, look.bands[5].xz),
        vec4f(vec2f(globals.eye_sample), vec2f(1.0 / globals.scale_m.y, above_snow_m) * 1e-3),
        vec4f(globals.sample_from_world.xy, cells_at(vec3f(0.0))),
    );
}

// Every pixel starts here. It gives the ray's way, of unit length.
fn follow(ray: Ray) -> vec3f {
    known = Known(
        ray.a.xyz, ray.a.w, ray.b.xyz, ray.b.w, ray.c.xyz, ray.c.w, ray.d.xyz, ray.d.w,
        ray.e.xyz, ray.f.xyz, ray.g.xyz, ray.h.xyz, ray.e.w, ray.f.w, ray.g.w, ray.h.w,
        ray.i, ray.j.xy, ray.j.zw, ray.k, vec2f(ray.air.w, ray.mirrored_air.w), ray.toward.w,
    );
    return normalize(ray.toward.xyz);
}

fn mark_under(ray: Ray) -> vec2u {
    return textureLoad(marks, nearest_whole(ray.clip.xy - 0.5), 0).xy;
}

// Very far where there is no mark, but not endless: the neighbours take differences with it.
fn distance_to(words: vec2u, ray: Ray) -> f32 {
    return NEAR_M * length(ray.toward.xyz) * ray.clip.w / (bitcast<f32>(words.x) + 1e-15);
}

// A mip level in steps too small to see. Neighbours that agree on one are sampled together.
fn coarsely(level: f32) -> f32 {
    return floor(level * 4.0 + 0.5) * 0.25;
}

// The same for each two by two pixels.
fn least_of_four(ray: Ray, level: f32) -> f32 {
    let half = 0.5 * ray.clip.xy;
    let other = 2.0 - 4.0 * (half - floor(half));
    let own = coarsely(level);
    let in_row = own + at_most(dpdxFine(own) * other.x, 0.0);
    return in_row + at_most(dpdyFine(in_row) * other.y, 0.0);
}

// The normal map's level for a pixel, whose slant is guessed, since the slope is yet to be read.
fn normal_level(ray: Ray, way: vec3f, distance_m: f32) -> f32 {
    let cells = distance_m * known.pixel * inverseSqrt(abs(way.y) + 0.4) * known.cells_from_world.y;
    return at_least(least_of_four(ray, rough_log2(cells)), 0.0);
}

// The eye's place is wrapped into the layer's torus first, which keeps it exact.
fn relief_in(cells: vec2f, layer: f32) -> vec4f {
    const SIDE = f32(RELIEF_TILE * RELIEF_TILES);
    let index = nearest_whole(vec2f(layer)).x;
    let per_cell = bitcast<f32>((127 - index - index) << 23u);
    let eye = known.eye_sample * per_cell;
    let texel = (eye - floor(eye * (1.0 / SIDE)) * SIDE) + (cells * per_cell + 0.5);
    return textureSampleLevel(relief_map, repeating_once, texel * (1.0 / SIDE), index, 0.0);
}

// From the finest layer that reaches this far and has no texel much smaller than a pixel.
fn relief_at(world: vec3f, distance_m: f32) -> vec4f {
    var cells = world.xz * known.cells_from_world.xy + known.cells_from_world.zw;
    if WATER || MIXED {
        cells = clamp(cells, -known.eye_sample, vec2f(globals.last_sample) - known.eye_sample);
    }
    let away = distance_m * at_least(known.cells_from_world.x, known.cells_from_world.y);
    let reaching = at_most(0.5 * rough_log2(away * (4.15 / RELIEF_REACH)), known.widest_layer);
    let smooth_enough = at_most(0.5 * rough_log2(away * 1.4 * known.pixel), known.widest_layer + 1.0);
    let layer = at_least(at_least(reaching, smooth_enough), 0.0);
    let finer = floor(layer);
    let onward = (layer - finer) * 3.0 - 2.0;
    var found = relief_in(cells, finer);
    if onward > 0.0 {
        found = mix(found, relief_in(cells, finer + 1.0), onward);
    }
    return found;
}

fn drape_at(world: vec3f, level: f32) -> vec3f {
    let samples = vec2f(globals.last_sample + 1u);
    let finer = log2(f32(textureDimensions(drape).y) / samples.y);
    return textureSampleLevel(drape, smoothly, (sample_at(world) + 0.5) / samples, level + finer).rgb;
}

// Against banding.
fn dithered(ray: Ray, colour: vec3f) -> vec3f {
    let ramp = dot(ray.clip.xy, vec2f(0.06711056, 0.00583715));
    let noise = 52.98292 * (ramp - floor(ramp));
    return colour + (noise - floor(noise) - 0.5) * (1.0 / 255.0);
}

// What `edges.wgsl` finds in alpha.
fn depth_code(marked: bool, distance_m: f32) -> f32 {
    return select(1.0, at_most(rough_log2(distance_m / known.nearest_m) * (1.0 / 13.0), 0.96), marked);
}
