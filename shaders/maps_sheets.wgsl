// The heights, normals and voids of a streamed terrain: a sheet in each slot of three atlases.
// A vertex is told its patch's slots. A pixel finds its own, so shading does not depend on patches.

@group(1) @binding(0) var heights: texture_2d<f32>;
@group(1) @binding(1) var normals: texture_2d<f32>;
@group(1) @binding(2) var smoothly: sampler;
@group(1) @binding(3) var voids: texture_2d<u32>;
// For each level, a torus of the sheets around the eye: the name of the finest held there.
@group(1) @binding(5) var directory: texture_2d<u32>;

const SHEET_SIDE = (1u << SHEET_LEVEL) + 1u;

struct Sheet {
    slot: vec2u,
    level: u32,
    origin: vec2u,
}

// A name is the slot's column and row and then the level, five bits each.
fn sheet_named(name: u32, sample: vec2u) -> Sheet {
    let level = name >> 10u;
    let shift = vec2u(level + SHEET_LEVEL);
    return Sheet(vec2u(name, name >> 5u) & vec2u(31u), level, (sample >> shift) << shift);
}

var<private> own: Sheet;
var<private> coarser: Sheet;

fn enter(origin: vec2u, names: vec2f) {
    own = sheet_named(u32(names.x), origin);
    coarser = sheet_named(u32(names.y), origin);
}

// A sheet on the terrain's edge ends with an even number of cells.
fn read(sheet: Sheet, sample: vec2u) -> f32 {
    let level = vec2u(sheet.level);
    let last = (((globals.last_sample - sheet.origin - 1u) >> level) | vec2u(1u)) + 1u;
    return textureLoad(heights, sheet.slot * SHEET_SIDE + min((sample - sheet.origin) >> level, last), 0).x;
}

fn height_at(sample: vec2u) -> f32 {
    return read(own, sample);
}

fn coarser_at(sample: vec2u) -> f32 {
    return read(coarser, sample);
}

// The finest level whose torus surely reaches a place.
fn least_level(cells: vec2f) -> f32 {
    let reach = f32((DIRECTORY_SIDE / 4u - 1u) << SHEET_LEVEL);
    return log2(max(max(abs(cells.x), abs(cells.y)), reach) / reach);
}

struct Spot {
    slot: vec2u,
    within: vec2f,
}

fn spot(cells: vec2f, wanted: f32) -> Spot {
    let level = min(u32(wanted), textureDimensions(directory).y / DIRECTORY_SIDE - 1u);
    let eye = vec2i(globals.eye_sample);
    let sample = vec2u(clamp(eye + vec2i(floor(cells)), vec2i(0), vec2i(globals.last_sample) - 1));
    let at = (sample >> vec2u(level + SHEET_LEVEL)) % DIRECTORY_SIDE;
    let sheet = sheet_named(textureLoad(directory, vec2u(at.x, at.y + level * DIRECTORY_SIDE), 0).x, sample);
    let within = (vec2f(eye - vec2i(sheet.origin)) + cells) / f32(1u << sheet.level);
    return Spot(sheet.slot, clamp(within, vec2f(0.0), vec2f(f32(SHEET_SIDE - 1u))));
}

fn texel_of(at: Spot) -> vec2f {
    let texel = vec2f(at.slot * SHEET_SIDE) + at.within + 0.5;
    return textureSampleLevel(normals, smoothly, texel / vec2f(textureDimensions(normals)), 0.0).xy;
}

// The levels take the place of mipmaps.
fn normal_texel_at_level(world: vec3f, wanted: f32) -> vec2f {
    let cells = cells_at(world);
    let level = max(wanted, least_level(cells));
    return mix(texel_of(spot(cells, level)), texel_of(spot(cells, level + 1.0)), fract(level));
}

// By the area of a pixel on the ground, which is what `engine/streaming.rs` fetches sheets by.
fn normal_texel(world: vec3f) -> vec2f {
    let across = dpdx(world.xz) * globals.sample_from_world.xy;
    let down = dpdy(world.xz) * globals.sample_from_world.xy;
    return normal_texel_at_level(world, 0.25 * log2(max(dot(across, across) * dot(down, down), 1.0)) - 0.4);
}

fn is_void(world: vec3f) -> bool {
    let cells = cells_at(world);
    let found = spot(cells, least_level(cells));
    let at = vec2u(found.within + 0.5);
    let bits = textureLoad(voids, found.slot * vec2u(SHEET_SIDE / 32u + 1u, SHEET_SIDE) + vec2u(at.x / 32u, at.y), 0).x;
    return ((bits >> (at.x % 32u)) & 1u) == 1u;
}

fn ground_at(cells: vec2f, level: f32) -> f32 {
    let found = spot(cells, max(level, least_level(cells)));
    let corner = found.slot * SHEET_SIDE + vec2u(found.within);
    let past = fract(found.within);
    var north = vec2f(textureLoad(heights, corner, 0).x);
    var south = north;
    if any(past > vec2f(0.0)) {
        let next = corner + vec2u(past > vec2f(0.0));
        north.y = textureLoad(heights, vec2u(next.x, corner.y), 0).x;
        south = vec2f(textureLoad(heights, vec2u(corner.x, next.y), 0).x, textureLoad(heights, next, 0).x);
    }
    let column = mix(north, south, past.y);
    return mix(column.x, column.y, past.x);
}

// The lattice of `level` may not have come yet.
fn sample_near(cells: vec2f, level: f32) -> f32 {
    let eye = vec2f(globals.eye_sample);
    return ground_at(clamp(cells, -eye, vec2f(globals.last_sample) - eye), level);
}
