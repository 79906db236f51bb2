// What becomes of a vertex once it is placed, whatever kind of patch it is from: its skirt, its
// colour, its mark for a look to shade, or its entry in an audit's capture.
//
// The switches in capitals are constants that `render/pipelines.rs` puts in front.

struct Pixel {
    @builtin(position) @invariant clip: vec4f,
    @location(0) world: vec3f,
    // The normal with lighting at vertices, and then how much of a skirt this is.
    @location(1) normal_and_hem: vec4f,
    // The patch's index in the list, its level, and the bits of its morph factor.
    @location(2) @interpolate(flat, either) about: vec3u,
}

// Where a skirt's hem hangs from a vertex. The twin of `DrawList::expand`.
fn hang(top: vec3f, sides: u32, skirt_m: f32) -> vec3f {
    let on = vec4f((vec4u(sides) >> vec4u(0u, 1u, 2u, 3u)) & vec4u(1u));
    let outward = vec2f(on.y - on.w, on.z - on.x) * globals.skirt_flare_per_m;
    let hem = top + vec3f(outward.x, -globals.skirt_drop_per_m, outward.y) * length(top);
    return vec3f(hem.x, hem.y - skirt_m * globals.scale_m.y, hem.z);
}

fn emit(world: vec3f, hem: f32, index: u32, level: u32, morph: f32) -> Pixel {
    var pixel: Pixel;
    pixel.clip = project(world);
    if WIRES {
        pixel.clip.z *= 1.004;
    }
    pixel.world = world;
    if VERTEX_LIGHTING {
        pixel.normal_and_hem = vec4f(decode_normal(normal_texel_at_level(world, f32(level))), 0.0);
    }
    pixel.normal_and_hem.w = hem;
    pixel.about = vec3u(index, level, bitcast<u32>(morph));
    return pixel;
}

fn past_the_edge(world: vec3f) -> bool {
    return RAGGED && any(world.xz > globals.edge_m);
}

fn ground_colour(world: vec3f, normal: vec3f) -> vec3f {
    var ground: vec3f;
    if DRAPED {
        ground = textureSample(drape, smoothly, (sample_at(world) + 0.5) / vec2f(globals.last_sample + 1u)).rgb;
    } else {
        let height = world.y * globals.ramp_from_world.x + globals.ramp_from_world.y;
        let past = height * vec3f(4.2, 2.9, 3.6) - vec3f(0.1, 0.75, 2.45);
        ground = LOWLAND + (UPLAND - LOWLAND) * unit(past.x) + (HIGHLAND - UPLAND) * unit(past.y)
            + (SUMMIT - HIGHLAND) * unit(past.z);
        ground = mix(ground, ROCK, unit(3.1 - 3.6 * normal.y));
    }
    if VOIDS && is_void(world) {
        ground = MISSING;
    }
    return ground;
}

// The usual case takes only the place from the vertex stage.
@fragment
fn colour(@location(0) world: vec3f) -> @location(0) vec4f {
    let normal = decode_normal(normal_texel(world));
    let ground = ground_colour(world, normal);
    if past_the_edge(world) {
        discard;
    }
    return shade(world, normal, ground);
}

fn rainbow(turn: f32) -> vec3f {
    return 0.58 + 0.3 * cos(6.2832 * (turn - vec3f(0.0, 0.33, 0.67)));
}

fn tinted(ground: vec3f, pixel: Pixel) -> vec3f {
    var colour = ground;
    if TINT_LEVEL {
        colour = rainbow(f32(pixel.about.y) * 0.15);
    }
    if TINT_MORPH {
        colour = mix(vec3f(0.20, 0.42, 0.85), vec3f(0.95, 0.78, 0.25), bitcast<f32>(pixel.about.z));
    }
    return colour * select(1.0, 0.3, WIRES);
}

@fragment
fn inspect(pixel: Pixel) -> @location(0) vec4f {
    var normal = pixel.normal_and_hem.xyz;
    if !VERTEX_LIGHTING {
        normal = decode_normal(normal_texel(pixel.world));
    }
    normal = normalize(normal);
    var ground = ground_colour(pixel.world, normal);
    if past_the_edge(pixel.world) {
        discard;
    }
    if TINT_SKIRTS && pixel.normal_and_hem.w > 0.0 {
        return vec4f(ACCENT, 1.0);
    }
    return shade(pixel.world, normal, tinted(ground, pixel));
}

@fragment
fn mark(@builtin(position) @invariant clip: vec4f, @location(0) world: vec3f) -> @location(0) vec2u {
    if past_the_edge(world) {
        discard;
    }
    return vec2u(bitcast<u32>(nearness(clip)) & ~255u, 0u);
}

@fragment
fn mark_inspected(pixel: Pixel) -> @location(0) vec2u {
    if past_the_edge(pixel.world) {
        discard;
    }
    let normal = select(vec3f(0.0, 1.0, 0.0), pixel.normal_and_hem.xyz, VERTEX_LIGHTING);
    var mark = Mark(select(GROUND, PAINTED, WIRES || TINT_LEVEL || TINT_MORPH), tinted(ROCK, pixel), normal);
    if TINT_SKIRTS && pixel.normal_and_hem.w > 0.0 {
        mark = Mark(ALOFT, ACCENT, vec3f(0.0, 1.0, 0.0));
    }
    return leave_mark(nearness(pixel.clip), mark);
}

// The depth buffer's value, and whose pixel it is.
@fragment
fn capture(pixel: Pixel, @builtin(front_facing) front: bool) -> @location(0) vec2u {
    if past_the_edge(pixel.world) {
        discard;
    }
    let marks = select(0u, OWNER_SKIRT, pixel.normal_and_hem.w > 0.0) | select(OWNER_BACK, 0u, front);
    return vec2u(bitcast<u32>(nearness(pixel.clip)), (pixel.about.x + 1u) | marks);
}
