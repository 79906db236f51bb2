// Instances of models. `scene::Object::offset` is its twin on the CPU.

struct Pixel {
    @builtin(position) @invariant clip: vec4f,
    @location(0) world: vec3f,
    @location(1) @interpolate(flat, either) normal: vec3f,
    @location(2) @interpolate(flat, either) colour: vec4f,
    @location(3) @interpolate(flat, either) id: u32,
}

struct Placing {
    @location(3) place: vec3f,
    @location(4) tint: vec4f,
    @location(5) scale_m: vec3f,
    @location(6) id: u32,
    @location(7) heading: vec2f,
}

fn turned(at: vec3f, heading: vec2f) -> vec3f {
    return vec3f(at.x * heading.x - at.z * heading.y, at.y, at.x * heading.y + at.z * heading.x);
}

@vertex
fn vertex(@location(0) point: vec3f, @location(1) normal: vec3f, @location(2) colour: vec4f, placing: Placing) -> Pixel {
    let world = placing.place + turned(point * placing.scale_m, placing.heading);
    var clip = project(world);
    if WIRES {
        clip.z *= 1.004;
    }
    // A tint with no opacity takes the colour's place.
    let tinted = mix(placing.tint.rgb, colour.rgb * placing.tint.rgb, placing.tint.a) * select(1.0, 0.3, WIRES);
    return Pixel(clip, world, normalize(turned(normal / placing.scale_m, placing.heading)), vec4f(tinted, colour.a), placing.id);
}

fn facing(pixel: Pixel) -> vec3f {
    return faceForward(pixel.normal, pixel.world, pixel.normal);
}

@fragment
fn colour(pixel: Pixel) -> @location(0) vec4f {
    return vec4f(shade_face(pixel.world, facing(pixel), pixel.colour.rgb), pixel.colour.a);
}

@fragment
fn mark(pixel: Pixel) -> @location(0) vec2u {
    let kind = select(STANDING, ALOFT, (pixel.id & OWNER_ALOFT) != 0u);
    return leave_mark(nearness(pixel.clip), Mark(kind, pixel.colour.rgb, facing(pixel)));
}

@fragment
fn capture(pixel: Pixel) -> @location(0) vec2u {
    return vec2u(bitcast<u32>(nearness(pixel.clip)), (pixel.id & ~OWNER_ALOFT) | OWNER_OBJECT);
}
