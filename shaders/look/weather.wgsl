// What lies between the eye and the ground in the natural look: air, fog, clouds and water.
//
// The air thins exponentially with height, and turns whatever is seen through it toward the dome's
// colour. The sky is nothing but that air over black, so the two agree at every distance.
//
// A `direction` is a ray's, of unit length, and its y is the ray's `rise`. A `footprint` is the
// base-2 logarithm of a pixel's size in metres.

import package::constants::{BAND_0, BAND_1, BAND_2, BAND_4, BAND_5, SKY_RISE};
import package::fast_math::{fast_log2, fast_max, fast_min, fast_saturate, fast_smoothstep};
import package::look::deferred::{bilinear_sampler, detail_noise_bilinear, quantise_level};
import package::look::dome::{Ray, cached};
import package::look::noise::cloud_density;
import package::look::noise_bands::{
    CLOUD_LEVELS, FADED_LEVEL, GROUND_LEVELS, decode_noise, sample_noise, sample_noise_adaptive,
};
import package::look::uniforms::look;

// The distance that a ray into the sky is taken to travel.
const SKY_DISTANCE_M = 4e5;
const WATER_ABSORPTION_PER_M = vec3f(0.30, 0.075, 0.055);

// Returns the fraction of light that crosses the air along a ray.
fn air_transmittance(rise: f32, distance_m: f32) -> vec3f {
    let climb = fast_max(rise * distance_m * cached.air_falloff_per_m, -30.0);
    let mean_density = select((1.0 - exp(-climb)) / climb, 1.0, abs(climb) < 1e-3);
    return exp(-cached.extinction_per_m * (mean_density * distance_m));
}

// Returns the fraction of light that crosses all of the air, from space to the eye.
fn sky_transmittance(rise: f32) -> vec3f {
    return exp(-cached.extinction_per_m / (cached.air_falloff_per_m * (fast_max(rise, 0.0) + SKY_RISE)));
}

// Returns the colour of mist and cloud, which are lit from all around and most of all from behind.
fn mist_colour(direction: vec3f) -> vec3f {
    let behind = fast_max(dot(direction, cached.to_light), 0.0);
    return 0.72 * cached.skylight
        + cached.light * (0.15 + 0.42 * fast_max(cached.to_light.y, 0.0) + 0.25 * behind * behind * behind);
}

// Returns a colour as seen through the fog, whose density grows linearly downward from its top.
// `swell` is a noise that moves the top up and down.
fn apply_fog(colour: vec3f, ray: Ray, direction: vec3f, distance_m: f32, swell: f32) -> vec3f {
    let top_m = look.fog_m + swell * 0.25 * inverseSqrt(look.fog_per_m2);
    // These are how far the ray's start (x) and its end (y) are below the top.
    let below = vec2f(top_m, top_m - direction.y * distance_m);
    let inside = vec2f(fast_max(below.x, 0.0), fast_max(below.y, 0.0));
    let fraction_inside = select((inside.x - inside.y) / (below.x - below.y), step(0.0, top_m), abs(below.x - below.y) < 0.01);
    let optical_depth = 0.5 * (inside.x + inside.y) * fraction_inside * distance_m * look.fog_per_m2 * 0.6;

    let entry_m = select(fast_min(top_m / fast_min(direction.y, -1e-6), distance_m), 0.0, top_m > 0.0);
    let fog = mix(ray.air.rgb, mist_colour(direction), air_transmittance(direction.y, entry_m));
    return mix(fog, colour, exp(-optical_depth));
}

// Returns the footprint of a pixel on a level plane.
fn plane_footprint(direction: vec3f, distance_m: f32) -> f32 {
    let area_m2 = distance_m * distance_m * cached.pixel_angle * cached.pixel_angle / (abs(direction.y) + 1e-3);
    return quantise_level(0.5 * fast_log2(area_m2));
}

// Returns a position's UV in the clouds' coarser band of noise.
fn cloud_uv(world: vec3f) -> vec2f {
    return world.xz * BAND_4 + cached.cloud_bands.xy;
}

// Returns a colour as seen through the cloud layer, if the ray reaches that within `max_distance_m`.
fn apply_clouds(colour: vec3f, air: vec3f, direction: vec3f, max_distance_m: f32) -> vec3f {
    let distance_m = cached.cloud_m / direction.y;
    let levels = plane_footprint(direction, distance_m) + 0.5 + CLOUD_LEVELS;
    let hits = (distance_m > 0.0) & (distance_m < max_distance_m);
    let world = direction * distance_m;
    let shape = cloud_density(sample_noise_adaptive(cloud_uv(world), select(FADED_LEVEL, levels.x, hits)), cached.cloud_cover);
    if !hits | (shape < -0.22) {
        return colour;
    }
    let curls = sample_noise(world.xz * BAND_5 + cached.cloud_bands.zw + shape * 0.05, levels.y);
    let thickness = shape + fast_min(0.2 * curls.z + 0.15 * curls.w, 0.16);

    // A cloud is bright where there is less of it toward the light.
    let lightward_uv = cloud_uv(world + cached.to_light * 500.0);
    let lightward = textureSampleLevel(detail_noise_bilinear, bilinear_sampler, lightward_uv, levels.x);
    let lightward_shape = cloud_density(decode_noise(lightward, fast_min(levels.x, FADED_LEVEL)), cached.cloud_cover);
    let from_below = direction.y > 0.0;
    let lit = fast_saturate(0.85 + 1.5 * (shape - lightward_shape) + 0.25 * curls.w - select(0.0, 1.3 * thickness, from_below));
    let cloud = mix(0.62 * cached.skylight + 0.09 * cached.light, 1.15 * mist_colour(direction) + 0.16 * cached.light, lit);

    // Clouds fade near the eye's height and at the horizon. From above they are thinner, so that the
    // terrain shows.
    let opacity = fast_smoothstep((thickness + 0.06) * (1.0 / 0.36))
        * fast_saturate(abs(cached.cloud_m) / 400.0)
        * select(0.3 + 0.7 * fast_max(cached.cloud_cover, 1.0 + 2.0 * direction.y), 1.0, from_below)
        * fast_saturate(abs(direction.y) * 14.0 - 0.2);
    return mix(colour, mix(air, cloud, air_transmittance(direction.y, distance_m)), opacity);
}

// Returns the colour of deep water that a fraction `unshadowed` of the direct light reaches.
fn deep_water_colour(unshadowed: f32) -> vec3f {
    return vec3f(0.004, 0.022, 0.040) * (cached.skylight + cached.light * (unshadowed * fast_max(cached.to_light.y, 0.0)));
}

// Returns the colour of the water's surface at `world`, over a bed of the colour `bed` that is
// `depth_m` down. It uses Christophe Schlick's Fresnel term.
fn water_colour(
    bed: vec3f,
    ray: Ray,
    direction: vec3f,
    world: vec3f,
    footprint: f32,
    depth_m: f32,
    unshadowed: f32,
) -> vec3f {
    let pixel_m = exp2(footprint);
    let gusts = sample_noise(world.xz * BAND_0 + cached.broad_band.xz, footprint + GROUND_LEVELS.x);
    let swell = sample_noise(world.xz * BAND_1 + cached.large_band.xz + gusts.zz * 0.03, footprint + GROUND_LEVELS.y + 0.5);
    let ripples = sample_noise(world.xz * BAND_2 + cached.small_band.xz + swell.zz * 0.03, footprint + GROUND_LEVELS.z + 1.0);
    let tilt = (swell.zw * 0.05 + ripples.zw * 0.09) * (1.0 + gusts.z) + gusts.zw * 0.008;
    let normal = normalize(vec3f(tilt.x, 1.0, tilt.y));
    var mirrored = reflect(direction, normal);
    mirrored.y = abs(mirrored.y);

    let grazing = 1.0 - fast_saturate(-dot(direction, normal));
    let fresnel = 0.02 + 0.98 * pow(grazing, 5.0);
    var reflected = ray.mirrored_air.rgb * (1.0 - sky_transmittance(mirrored.y));
    // Waves too small to see spread the glitter.
    let spread = 0.0012 + 0.012 * fast_saturate(pixel_m * 0.25);
    let off_axis = (1.0 - dot(mirrored, cached.to_light)) / spread;
    reflected += cached.light * (unshadowed * 0.3 / (spread * (1.0 + off_axis) * (1.0 + off_axis) * (1.0 + 0.1 * off_axis)));

    let refracted = mix(deep_water_colour(unshadowed), bed * 0.8, exp(-WATER_ABSORPTION_PER_M * depth_m));
    return mix(bed, mix(refracted, reflected, fresnel), fast_saturate(depth_m * 4.0 / (1.0 + 0.2 * pixel_m)));
}
