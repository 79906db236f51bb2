// What lies between the eye and the ground: air, fog, clouds and water.
//
// The air thins exponentially with height, and turns whatever is seen through it toward the dome's
// colour. The sky is nothing but that air over black, so the two agree at every distance.

const FAR_M = 4e5;

// The share of light that crosses the air along a ray.
fn clearness(rise: f32, distance_m: f32) -> vec3f {
    let climb = at_least(rise * distance_m * known.thinning_per_m, -30.0);
    let mean = select((1.0 - exp(-climb)) / climb, 1.0, abs(climb) < 1e-3);
    return exp(-known.extinction_per_m * (mean * distance_m));
}

fn sky_clearness(rise: f32) -> vec3f {
    return exp(-known.extinction_per_m / (known.thinning_per_m * (at_least(rise, 0.0) + SKY_RISE)));
}

// Mist and cloud are lit from all around, and most of all from behind.
fn mist_colour(way: vec3f) -> vec3f {
    let behind = at_least(dot(way, known.to_light), 0.0);
    return 0.72 * known.skylight + known.light * (0.15 + 0.42 * at_least(known.to_light.y, 0.0) + 0.25 * behind * behind * behind);
}

// Fog thickens evenly downward from its top.
fn through_fog(colour: vec3f, ray: Ray, way: vec3f, distance_m: f32, swell: f32) -> vec3f {
    let top_m = look.fog_m + swell * 0.25 * inverseSqrt(look.fog_per_m2);
    let under = vec2f(top_m, top_m - way.y * distance_m);
    let inside = vec2f(at_least(under.x, 0.0), at_least(under.y, 0.0));
    let share = select((inside.x - inside.y) / (under.x - under.y), step(0.0, top_m), abs(under.x - under.y) < 0.01);
    let thickness = 0.5 * (inside.x + inside.y) * share * distance_m * look.fog_per_m2 * 0.6;
    let entry_m = select(at_most(top_m / at_most(way.y, -1e-6), distance_m), 0.0, top_m > 0.0);
    return mix(mix(ray.air.rgb, mist_colour(way), clearness(way.y, entry_m)), colour, exp(-thickness));
}

// The size of a pixel on a level plane.
fn level_size(way: vec3f, distance_m: f32) -> f32 {
    return coarsely(0.5 * rough_log2(distance_m * distance_m * known.pixel * known.pixel / (abs(way.y) + 1e-3)));
}

// A place in the periods of the clouds' coarser band.
fn on_clouds(world: vec3f) -> vec2f {
    return world.xz * BAND_4 + known.cloud_bands.xy;
}

// The layer, if a ray from the eye's level meets it within a distance.
fn through_clouds(colour: vec3f, air: vec3f, way: vec3f, within_m: f32) -> vec3f {
    let distance_m = known.cloud_m / way.y;
    let levels = level_size(way, distance_m) + 0.5 + CLOUD_LEVELS;
    let met = (distance_m > 0.0) & (distance_m < within_m);
    let at = way * distance_m;
    let shape = cloudiness(wide_grain_at(on_clouds(at), select(GONE, levels.x, met)), known.cloud_cover);
    if !met | (shape < -0.22) {
        return colour;
    }
    let curls = grain_at(at.xz * BAND_5 + known.cloud_bands.zw + shape * 0.05, levels.y);
    let thickness = shape + at_most(0.2 * curls.z + 0.15 * curls.w, 0.16);
    let sunward = textureSampleLevel(grain_again, repeating_once, on_clouds(at + known.to_light * 500.0), levels.x);
    let toward_light = cloudiness(faded(sunward, at_most(levels.x, GONE)), known.cloud_cover);
    let lit = unit(0.85 + 1.5 * (shape - toward_light) + 0.25 * curls.w - select(0.0, 1.3 * thickness, way.y > 0.0));
    let cloud = mix(0.62 * known.skylight + 0.09 * known.light, 1.15 * mist_colour(way) + 0.16 * known.light, lit);
    // From above they are thinner, so that the terrain shows.
    let opacity = eased((thickness + 0.06) * (1.0 / 0.36)) * unit(abs(known.cloud_m) / 400.0) * select(0.3 + 0.7 * at_least(known.cloud_cover, 1.0 + 2.0 * way.y), 1.0, way.y > 0.0) * unit(abs(way.y) * 14.0 - 0.2);
    return mix(colour, mix(air, cloud, clearness(way.y, distance_m)), opacity);
}

const WATER_ABSORBS_PER_M = vec3f(0.30, 0.075, 0.055);

fn deep_water(lit: f32) -> vec3f {
    return vec3f(0.004, 0.022, 0.040) * (known.skylight + known.light * (lit * at_least(known.to_light.y, 0.0)));
}

// The surface at a place, over a bed that is `depth_m` down. Christophe Schlick's Fresnel term.
fn water_colour(bed: vec3f, ray: Ray, way: vec3f, at: vec3f, size: f32, depth_m: f32, lit: f32) -> vec3f {
    let pixel_m = exp2(size);
    let gusts = grain_at(at.xz * BAND_0 + known.broad_band.xz, size + LEVELS.x);
    let swell = grain_at(at.xz * BAND_1 + known.large_band.xz + gusts.zz * 0.03, size + LEVELS.y + 0.5);
    let ripples = grain_at(at.xz * BAND_2 + known.small_band.xz + swell.zz * 0.03, size + LEVELS.z + 1.0);
    let tilt = (swell.zw * 0.05 + ripples.zw * 0.09) * (1.0 + gusts.z) + gusts.zw * 0.008;
    let normal = normalize(vec3f(tilt.x, 1.0, tilt.y));
    var mirrored = reflect(way, normal);
    mirrored.y = abs(mirrored.y);

    let grazing = 1.0 - unit(-dot(way, normal));
    let fresnel = 0.02 + 0.98 * pow(grazing, 5.0);
    var sky = ray.mirrored_air.rgb * (1.0 - sky_clearness(mirrored.y));
    // Waves too small to see spread the glitter.
    let spread = 0.0012 + 0.012 * unit(pixel_m * 0.25);
    let off = (1.0 - dot(mirrored, known.to_light)) / spread;
    sky += known.light * (lit * 0.3 / (spread * (1.0 + off) * (1.0 + off) * (1.0 + 0.1 * off)));
    let under = mix(deep_water(lit), bed * 0.8, exp(-WATER_ABSORBS_PER_M * depth_m));
    return mix(bed, mix(under, sky, fresnel), unit(depth_m * 4.0 / (1.0 + 0.2 * pixel_m)));
}
