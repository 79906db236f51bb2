// The colours and the lighting of the plain look. Colours are as displayed, with a gamma of 2.
// Light is linear so that it adds up, and its square root multiplies a colour.

import package::fast_math::fast_max;
import package::globals::globals;

const HAZE = vec3f(0.77, 0.84, 0.92);
const ZENITH = vec3f(0.10, 0.33, 0.74);
const NADIR = vec3f(0.42, 0.50, 0.60);

// The sun is in the north-west, as on maps, so that ridges never read as valleys.
const TO_SUN = vec3f(-0.66, 0.53, -0.53);
const SUNLIGHT = vec3f(1.50, 1.36, 1.12);
const SKYLIGHT = vec3f(0.21, 0.27, 0.38);

const LOWLAND = vec3f(0.36, 0.47, 0.31);
const UPLAND = vec3f(0.54, 0.56, 0.37);
const HIGHLAND = vec3f(0.67, 0.58, 0.45);
const SUMMIT = vec3f(0.84, 0.83, 0.81);
const ROCK = vec3f(0.52, 0.50, 0.45);
// The colours of voids, where the data has no height, and of the sea. `render/look/legend.rs` has them too.
const VOID_COLOUR = vec3f(204.0, 207.0, 212.0) / 255.0;
const SHALLOW_SEA = vec3f(146.0, 186.0, 218.0) / 255.0;
const DEEP_SEA = vec3f(44.0, 84.0, 140.0) / 255.0;
const ACCENT = vec3f(1.0, 0.42, 0.10);

// Returns the colour of a void at a pixel. It is hatched and never lit, so that it cannot be taken for
// rock or snow, and the heights that fill it do not show.
fn hatched_void(pixel: vec2f) -> vec3f {
    return VOID_COLOUR * select(1.01, 0.95, fract((pixel.x + pixel.y + 0.5) * 0.125) < 0.25);
}

fn apply_haze(world: vec3f, colour: vec3f) -> vec3f {
    let depth = length(world) * globals.haze_per_m;
    return mix(HAZE, colour, 1.0 / (1.0 + depth * (1.0 + 0.5 * depth)));
}

// Returns the colour of terrain in the sun and the sky's light, seen through the haze.
fn shade_ground(world: vec3f, normal: vec3f, ground: vec3f) -> vec4f {
    let light = SUNLIGHT * fast_max(dot(normal, TO_SUN), 0.0) + SKYLIGHT * normal.y;
    return vec4f(apply_haze(world, ground * sqrt(light)), 1.0);
}

// Returns the colour of an object's face. It adds bounced light, without which walls and ceilings
// would be black. `surface/shading.rs` does the same on the CPU.
fn shade_face(world: vec3f, normal: vec3f, colour: vec3f) -> vec3f {
    let up = max(normal.y, 0.0);
    let bounce = (1.0 - up) * (1.0 - up) * (0.36 + 0.1 * normal.x);
    return apply_haze(world, colour * sqrt(SUNLIGHT * max(dot(normal, TO_SUN), 0.0) + SKYLIGHT * up + bounce));
}
