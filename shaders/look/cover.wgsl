// What covers the ground in the natural look: rock, soil, plants and snow.
//
// One texture of grain is read in four bands, each about eleven times finer than the last. A band is
// shifted by the coarser one's value, so that it never repeats, and is projected along the axis
// that the ground faces most, so that cliffs do not stretch it. As a band becomes too fine to see,
// the borders that it would have frayed are widened instead, so colours hold with distance.

struct Cover {
    albedo: vec3f,
    normal: vec3f,
    // A slow noise, for the fog's top.
    swell: f32,
}

// For each band, the mip level for a pixel of one metre. Sizes below are logarithms of metres.
const LEVELS = log2(0.62 * f32(GRAIN_SIDE) * vec4f(BAND_0, BAND_1, BAND_2, BAND_3));
const CLOUD_LEVELS = log2(0.62 * f32(GRAIN_SIDE) * vec2f(BAND_4, BAND_5));

// Past the last mip level, which is 4, the grain fades out until this one.
const GONE = 4.75;

fn faded(texel: vec4f, level: f32) -> vec4f {
    return (texel - 0.5) * at_most((GONE - level) * (2.0 / (GONE - 4.0)), 2.0);
}

fn grain_at(at: vec2f, level: f32) -> vec4f {
    var found = vec4f(0.5);
    if level < GONE {
        found = textureSampleLevel(grain_map, repeating, at, level);
    }
    return faded(found, level);
}

// The same in more code, which pays where much of a picture needs only one mip level.
fn wide_grain_at(at: vec2f, level: f32) -> vec4f {
    var found = vec4f(0.5);
    switch i32(level < GONE) + i32((level > 0.0) & (level < 4.0)) {
        case 1: { found = textureSampleLevel(grain_again, repeating_once, at, level); }
        case 2: { found = textureSampleLevel(grain_map, repeating, at, level); }
        default: {}
    }
    return faded(found, level);
}

// The texture's two axes follow a place's x and z, or on a cliff its x or z and its y.
fn on_face(at: vec3f, turned: vec2<bool>) -> vec2f {
    return select(at.xz, at.zy, turned);
}

fn border(value: f32, width: f32) -> f32 {
    return unit(0.5 + value / width);
}

// The layers of a canyon's walls from the bottom up, as displayed.
fn strata(share: f32) -> vec3f {
    let past = saturate(share * vec4f(14.0, 14.0, 9.0, 22.0) - vec4f(2.2, 4.6, 4.4, 15.2));
    var colour = mix(vec3f(0.43, 0.37, 0.34), vec3f(0.57, 0.48, 0.39), past.x);
    colour = mix(colour, vec3f(0.69, 0.46, 0.34), past.y);
    colour = mix(colour, vec3f(0.63, 0.36, 0.25), past.z);
    return mix(colour, vec3f(0.76, 0.66, 0.52), past.w);
}

// `tilt` is the ground's true slope east and south, downhill, and `hollow` is from -1 to 1.
fn cover_at(world: vec3f, normal: vec3f, tilt: vec2f, hollow: vec2f, size: f32) -> Cover {
    let levels = size + LEVELS;
    let broad = wide_grain_at(world.xz * BAND_0 + known.broad_band.xz, levels.x);

    // The grain fades out where the axis changes, which the broad band keeps from being a line.
    let faces = abs(normal) * vec3f(1.0 + 0.3 * broad.x, 1.35 + 0.3 * broad.z, 1.0);
    let sideways = at_least(faces.x, faces.z);
    let steep = sideways > faces.y;
    let clear = at_most(abs(sideways - faces.y), select(1.0, abs(faces.x - faces.z), steep));
    let turned = vec2(steep & (faces.x > faces.z), steep);
    let kept = unit(0.25 + clear * 14.0);
    let large = grain_at(on_face(world * BAND_1 + known.large_band, turned) + broad.zz * vec2f(0.030, 0.017), levels.y) * kept;
    let small = wide_grain_at(on_face(world * BAND_2 + known.small_band, turned) + large.zz * vec2f(-0.017, 0.030), levels.z) * kept;
    let fine = grain_at(on_face(world * BAND_3 + known.fine_band, turned) + small.zz * vec2f(0.030, -0.017), levels.w) * kept;

    let lost = levels.yzw * 0.4;
    let width = 0.09 + 0.2 * unit(lost.x) + 0.1 * unit(lost.y) + 0.05 * unit(lost.z);
    let waves = 0.30 * broad.z + 0.24 * large.z + 0.13 * small.z + 0.06 * fine.z;
    let clumps = 0.10 * broad.w + 0.32 * large.w + 0.27 * small.w + 0.26 * fine.w;
    let speckle = 0.5 * large.z + 0.45 * (small.z + small.x) + 0.9 * (fine.x + fine.w);

    let slope = length(tilt);
    let share = world.y * known.share_from_world.x + known.share_from_world.y;
    // Hollows and slopes that face north hold water and snow.
    let damp = 0.40 * hollow.y + 0.22 * hollow.x - 0.34 * at_most(at_least(tilt.y, -0.7), 0.7);
    // Kilometres above the snow line.
    let cold = world.y * known.cold_from_world.x + known.cold_from_world.y + 0.75 * damp + 0.5 * waves;

    var rock: vec3f;
    var soil: vec3f;
    var plants: vec3f;
    var bare: f32;
    var grown: f32;
    if DESERT {
        let bed = (world.y * BAND_0 + known.broad_band.y) * 3.0 + 0.004 * waves;
        let beds = grain_at(vec2f(0.37 + 0.008 * broad.z, bed), levels.x + 1.3);
        let layer = strata(share + 0.035 * waves + 0.02 * beds.z);
        rock = layer * (0.97 + 0.2 * beds.w + vec3f(0.10, 0.17, 0.20) * beds.z);
        soil = mix(layer, vec3f(0.66, 0.55, 0.42), 0.42) * (1.0 + 0.14 * broad.z);
        plants = vec3f(0.28, 0.30, 0.20);
        bare = slope - 0.56 - 0.22 * hollow.x + 0.5 * waves + 0.2 * beds.w;
        grown = clumps + 0.25 * waves + 0.2 * damp - 0.21 + 0.2 * unit(share * 5.0 - 3.2) - 0.16 * slope;
    } else {
        let high = unit(cold * 1.7 + 1.0);
        rock = mix(vec3f(0.50, 0.47, 0.43), vec3f(0.55, 0.54, 0.53), high) * (1.0 + 0.22 * broad.z);
        let grass = mix(vec3f(0.49, 0.47, 0.33), vec3f(0.36, 0.41, 0.26), unit(0.5 + 1.3 * damp + 1.2 * waves));
        let earth = mix(vec3f(0.53, 0.45, 0.35), rock * 1.08, high);
        soil = mix(grass, earth, border(0.5 * slope + 0.55 * high - 0.62 - 0.4 * damp - waves - 0.4 * clumps, 2.5 * width));
        plants = mix(vec3f(0.27, 0.31, 0.19), vec3f(0.19, 0.27, 0.20), unit(share + waves));
        bare = slope - 0.86 - 0.30 * hollow.x + 0.42 * high + 0.7 * waves;
        grown = clumps + 0.55 * waves + 0.55 * damp + 0.04 + 0.2 * at_most(slope, 0.4) - 0.08 - 0.75 * high * high;
    }
    let rocky = border(bare, 0.1 + width);
    let green = border(grown - 0.25 * rocky, width);
    let snowy = border(cold - 1.3 * at_least(slope - 0.72, 0.0), 0.4 * width);

    var colour = mix(mix(soil, rock, rocky), plants * (0.96 + 0.5 * clumps + 0.3 * fine.w), green) * (1.0 + 0.22 * speckle);
    colour = mix(colour, vec3f(0.90, 0.92, 0.95), snowy);

    // Bands that the data is fine enough to have for itself add no relief.
    let invented = vec2f(at_most(known.cell_m * (26.0 * BAND_0), 1.0), at_most(known.cell_m * (26.0 * BAND_1), 1.0));
    let rough = mix(0.30 + 0.55 * at_least(rocky, 0.8 * green), 0.12, snowy);
    let bumps = large.xy * invented.y + small.xy * 0.9 + fine.xy * 1.3;
    let across = select(0.0, bumps.x, turned.x);
    let down = select(0.0, bumps.y, turned.y);
    let bump = vec3f(bumps.x - across, down, across + bumps.y - down) + vec3f(broad.x, 0.0, broad.y) * (invented.x * rocky * 1.2);
    return Cover(colour * colour, normalize(normal + bump * rough), broad.z);
}
