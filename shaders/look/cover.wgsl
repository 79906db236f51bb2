// What covers the ground in the natural look: rock, soil, plants and snow.
//
// One texture of grain is read in four bands, each about nine times finer than the last. A band is
// shifted by the coarser one's value, so that it never repeats, and is projected along the axis
// that the ground faces most, so that cliffs do not stretch it. As a band becomes too fine to see,
// the borders that it would have frayed are widened instead, so colours hold with distance.

struct Cover {
    albedo: vec3f,
    normal: vec3f,
    // A slow noise, for the fog's top.
    swell: f32,
}

fn grain_at(at: vec2f, band: vec4f, pixel_m: f32) -> vec4f {
    let level = log2(pixel_m * band.w * f32(GRAIN_SIDE));
    var found = vec4f(0.0);
    if level < 5.0 {
        found = (textureSampleLevel(grain_map, repeating, at, level) * 2.0 - 1.0) * saturate(5.0 - level);
    }
    return found;
}

fn level_grain(world: vec3f, band: vec4f, shift: vec2f, pixel_m: f32) -> vec4f {
    return grain_at(world.xz * band.w + band.xz + shift, band, pixel_m);
}

// Which of a place's x, y and z the texture's two axes follow.
struct Plane {
    across: vec3f,
    down: vec3f,
}

fn facing_grain(world: vec3f, plane: Plane, band: vec4f, shift: vec2f, pixel_m: f32) -> vec4f {
    let at = world * band.w + band.xyz;
    return grain_at(vec2f(dot(at, plane.across), dot(at, plane.down)) + shift, band, pixel_m);
}

fn border(value: f32, width: f32) -> f32 {
    return saturate(0.5 + value / width);
}

// The layers of a canyon's walls from the bottom up, as displayed.
fn strata(share: f32) -> vec3f {
    let past = saturate(share * vec4f(14.0, 14.0, 9.0, 22.0) - vec4f(2.2, 4.6, 4.4, 15.2));
    var colour = mix(vec3f(0.41, 0.34, 0.33), vec3f(0.56, 0.52, 0.40), past.x);
    colour = mix(colour, vec3f(0.69, 0.46, 0.34), past.y);
    colour = mix(colour, vec3f(0.63, 0.36, 0.25), past.z);
    return mix(colour, vec3f(0.76, 0.66, 0.52), past.w);
}

// `tilt` is the ground's true slope east and south, downhill, and `hollow` is from -1 to 1.
fn cover_at(world: vec3f, normal: vec3f, tilt: vec2f, hollow: vec2f, pixel_m: f32) -> Cover {
    let broad = level_grain(world, look.bands[0], vec2f(0.0), pixel_m);

    // The grain fades out where the axis changes, which the broad band keeps from being a line.
    let faces = abs(normal) * vec3f(1.0 + 0.3 * broad.x, 1.35 + 0.3 * broad.z, 1.0);
    let sideways = max(faces.x, faces.z);
    let steep = sideways > faces.y;
    let clear = min(abs(sideways - faces.y), select(1.0, abs(faces.x - faces.z), steep));
    let plane = Plane(
        select(vec3f(1.0, 0.0, 0.0), vec3f(0.0, 0.0, 1.0), steep && faces.x > faces.z),
        select(vec3f(0.0, 0.0, 1.0), vec3f(0.0, 1.0, 0.0), steep),
    );
    let kept = saturate(0.25 + clear * 14.0);
    let large = facing_grain(world, plane, look.bands[1], broad.zz * vec2f(0.12, 0.07), pixel_m) * kept;
    let small = facing_grain(world, plane, look.bands[2], large.zz * vec2f(-0.07, 0.12), pixel_m) * kept;
    let fine = facing_grain(world, plane, look.bands[3], small.zz * vec2f(0.12, -0.07), pixel_m) * kept;

    let lost = saturate(pixel_m * vec3f(look.bands[1].w, look.bands[2].w, look.bands[3].w) * 40.0);
    let width = 0.035 + dot(lost, vec3f(0.24, 0.12, 0.05));
    let waves = 0.30 * broad.z + 0.24 * large.z + 0.13 * small.z + 0.06 * fine.z;
    let clumps = 0.16 * broad.w + 0.34 * large.w + 0.20 * small.w + 0.10 * fine.w;
    let speckle = 0.5 * large.z + 0.45 * (small.z + small.x) + 0.5 * (fine.z + fine.w);

    let slope = length(tilt);
    let height_m = stored_height(world);
    let share = world.y * globals.ramp_from_world.x + globals.ramp_from_world.y;
    // Hollows and slopes that face north hold water and snow.
    let damp = 0.40 * hollow.y + 0.22 * hollow.x - 0.34 * clamp(tilt.y, -0.7, 0.7);
    // Kilometres above the snow line.
    let cold = (height_m - look.snow_m) * 1e-3 + 0.75 * damp + 0.5 * waves;

    var rock: vec3f;
    var soil: vec3f;
    var plants: vec3f;
    var bare: f32;
    var grown: f32;
    if DESERT {
        let bed = world.y * look.bands[0].w * 3.0 + look.bands[0].y * 3.0 + 0.004 * waves;
        let beds = grain_at(vec2f(0.37 + 0.008 * broad.z, bed), look.bands[0], pixel_m * 2.5);
        let layer = strata(share + 0.035 * waves + 0.02 * beds.z);
        rock = layer * (0.97 + 0.26 * beds.w + vec3f(0.10, 0.17, 0.20) * beds.z);
        soil = mix(layer, vec3f(0.66, 0.55, 0.42), 0.42) * (1.0 + 0.14 * broad.z);
        plants = vec3f(0.24, 0.28, 0.17);
        bare = slope - 0.56 - 0.22 * hollow.x + 0.5 * waves + 0.2 * beds.w;
        grown = clumps + 0.25 * waves + 0.2 * damp - 0.21 + 0.27 * saturate(share * 5.0 - 3.2) - 0.16 * slope;
    } else {
        let high = saturate(cold * 1.7 + 1.0);
        rock = mix(vec3f(0.50, 0.47, 0.43), vec3f(0.55, 0.54, 0.53), high) * (1.0 + 0.22 * broad.z);
        let grass = mix(vec3f(0.50, 0.47, 0.29), vec3f(0.33, 0.42, 0.20), saturate(0.5 + 1.3 * damp + 1.2 * waves));
        let earth = mix(vec3f(0.53, 0.45, 0.35), rock * 1.08, high);
        soil = mix(grass, earth, border(0.5 * slope + 0.55 * high - 0.62 - 0.4 * damp - waves - 0.4 * clumps, 2.5 * width));
        plants = mix(vec3f(0.24, 0.32, 0.16), vec3f(0.17, 0.26, 0.17), saturate(share + waves));
        bare = slope - 0.86 - 0.30 * hollow.x + 0.42 * high + 0.7 * waves;
        grown = clumps + 0.55 * waves + 0.55 * damp + 0.04 + 0.2 * min(slope, 0.4) - 0.08 - 0.75 * high * high;
    }
    let rocky = border(bare, 0.1 + width);
    let green = border(grown - 0.25 * rocky, width);
    let snowy = border(cold - 1.3 * max(slope - 0.72, 0.0), 0.02 + 0.5 * width);

    var colour = mix(mix(soil, rock, rocky), plants * (1.0 + 0.7 * clumps), green) * (1.0 + 0.17 * speckle);
    colour = mix(colour, vec3f(0.90, 0.92, 0.95), snowy);

    // Bands that the data is fine enough to have for itself add no relief.
    let invented = saturate(look.data_m * 26.0 * vec2f(look.bands[0].w, look.bands[1].w));
    let rough = mix(0.30 + 0.55 * max(rocky, 0.8 * green), 0.12, snowy);
    let bumps = large.xy * invented.y + small.xy * 0.9 + fine.xy * 0.9;
    let bump = plane.across * bumps.x + plane.down * bumps.y + vec3f(broad.x, 0.0, broad.y) * invented.x * rocky * 2.0;
    return Cover(colour * colour, normalize(normal + bump * rough), broad.z);
}
