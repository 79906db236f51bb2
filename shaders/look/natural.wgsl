// The fragment shaders of the natural look. They light each surface in the G-buffer, and draw the
// sky and the floor of mist where there is none.
//
// A `footprint` is the base-2 logarithm of a pixel's size in metres.

import package::constants::{
    ABOVE_CLOUDS, CLOUDS, DRAPED, FOG, MARS, MIXED_MATERIALS, MOON, NIGHT, POLE_Y, POLE_Z, SEA,
    VERTEX_LIGHTING, VOIDS, WATER,
};
import package::fast_math::{fast_log2, fast_max, fast_min, fast_saturate, fast_smoothstep};
import package::gbuffer::{MATERIAL_GROUND, MATERIAL_PAINTED, MATERIAL_SHADOWED, Surface, unpack_gbuffer};
import package::globals::globals;
import package::look::deferred::{
    detail_noise, dither, load_gbuffer, mlaa_depth, normal_mip_level, quad_min_level, sample_drape,
    sample_shadow_ao, surface_distance, trilinear_sampler,
};
import package::look::dome::{Ray, begin_pixel, cached};
import package::look::ground_cover::{GroundCover, ground_cover};
import package::look::noise::hash3;
import package::look::noise_bands::{CLOUD_LEVELS, sample_noise};
import package::look::uniforms::{LAND_OPEN_SKY, look};
import package::look::weather::{
    SKY_DISTANCE_M, WATER_ABSORPTION_PER_M, air_transmittance, apply_clouds, apply_fog, cloud_uv,
    deep_water_colour, mist_colour, plane_footprint, sky_transmittance, water_colour,
};
import package::palette::hatched_void;
import package::terrain::textures::{decode_stored_normal, is_void, normal_texel_at_level, shading_normal};

// A surface after lighting, before the air and the water in front of it.
struct LitSurface {
    colour: vec3f,
    // The fraction of the direct light that reaches it, or the water over it.
    unshadowed: f32,
    // A slow noise, which raises and lowers the fog's top.
    fog_swell: f32,
}

// Returns the displayed colour of linear light: a soft shoulder for the highlights, and then a gamma
// of 2. In the dark, colours fade to blue.
fn tone_map(linear: vec3f) -> vec3f {
    var light = linear;
    if NIGHT {
        light = mix(linear, vec3f(0.7, 0.95, 1.5) * dot(linear, vec3f(0.25, 0.55, 0.2)), 0.55 * look.starlight);
    }
    return sqrt(light * inverseSqrt(1.0 + light * light));
}

// Returns a surface's colour as seen through the air, fog and clouds in front of it.
fn apply_atmosphere(colour: vec3f, ray: Ray, direction: vec3f, distance_m: f32, fog_swell: f32) -> vec3f {
    var seen = mix(ray.air.rgb, colour, air_transmittance(direction.y, distance_m));
    if FOG {
        seen = apply_fog(seen, ray, direction, distance_m, fog_swell);
    }
    if ABOVE_CLOUDS {
        seen = apply_clouds(seen, ray.air.rgb, direction, distance_m);
    }
    return seen;
}

// Returns a colour as seen through the water, if the eye is under it.
fn apply_underwater(colour: vec3f, direction: vec3f, distance_m: f32) -> vec3f {
    if !WATER || look.water_m < 0.0 {
        return colour;
    }
    let submerged_m = fast_min(distance_m, look.water_m / fast_max(direction.y, 1e-6));
    return mix(3.0 * deep_water_colour(1.0), colour, exp(-0.15 * WATER_ABSORPTION_PER_M * submerged_m));
}

// Returns whether a ray from above the water enters it within a distance.
fn hits_water(direction: vec3f, distance_m: f32) -> bool {
    return WATER && look.water_m < 0.0 && direction.y * distance_m < look.water_m;
}

// Returns a pixel's footprint on the ground. `facing` is the cosine between the ray and the normal.
// From very near, the triangles' own slant counts instead.
fn ground_footprint(ray: Ray, distance_m: f32, facing: f32) -> f32 {
    let pixel_m = distance_m * cached.pixel_angle;
    let triangle_facing = pixel_m / (pixel_m + 0.7 * (abs(dpdxFine(distance_m)) + abs(dpdyFine(distance_m))));
    let slant = mix(facing, triangle_facing, fast_saturate(1.0 - 25.0 * pixel_m / cached.cell_m));
    let area_m2 = pixel_m * pixel_m / fast_max(slant * fast_min(0.25 + 3.0 * slant, 1.0), 0.008);
    return quad_min_level(ray, 0.5 * fast_log2(area_m2));
}

// Lights a surface from the G-buffer. `ground_shadow_ao`, `normal` and `tilt` are the terrain's there.
fn light_surface(
    surface: Surface,
    world: vec3f,
    ground_shadow_ao: vec4f,
    normal: vec3f,
    tilt: vec2f,
    footprint: f32,
    facing_eye: f32,
) -> LitSurface {
    var shadow_ao = ground_shadow_ao;
    var cover = ground_cover(world, normal, tilt, shadow_ao.zw * 2.0 - 1.0, footprint, fast_saturate(1.0 - 7.0 * facing_eye));
    if DRAPED {
        // The image has its own shading, so it takes only half of the noise's bumps.
        let image = sample_drape(world, footprint + log2(globals.sample_from_world.y));
        cover.albedo = mix(cover.albedo, 0.8 * image.rgb * image.rgb, image.a);
        cover.normal = normalize(cover.normal + image.a * normal);
    }
    if surface.material != MATERIAL_GROUND {
        cover.albedo = 0.8 * surface.colour * surface.colour;
        cover.normal = select(surface.normal, normal, surface.material == MATERIAL_PAINTED);
        // A tint is there to be read, so it is never in shadow.
        shadow_ao = select(vec4f(0.0, LAND_OPEN_SKY, 0.5, 0.5), shadow_ao, surface.material == MATERIAL_SHADOWED);
    }

    let unshadowed = fast_smoothstep((0.57 - shadow_ao.x) * (1.0 / 0.14));
    let open_sky = shadow_ao.y * (1.0 / LAND_OPEN_SKY);
    // Ground and leaves are rough, and so brighter at a slant than Lambert's law has it.
    let facing = fast_saturate(dot(cover.normal, cached.to_light));
    let direct = cached.light * (unshadowed * facing * (1.25 - 0.25 * facing));
    let bounced = cached.light * vec3f(0.10, 0.085, 0.06)
        * (0.25 + fast_max(cached.to_light.y, 0.0))
        * (1.3 - open_sky * fast_max(cover.normal.y, 0.0));
    let sky_facing = 0.62 + 0.38 * cover.normal.y + 0.2 * dot(cover.normal.xz, cached.to_light.xz);
    let colour = cover.albedo * (direct + cached.skylight * (open_sky * sky_facing) + bounced);
    return LitSurface(colour, unshadowed, cover.fog_swell);
}

// Lights a void evenly, as level ground in the open.
fn light_void(ray: Ray) -> LitSurface {
    let colour = hatched_void(ray.clip.xy);
    let light = cached.light * fast_max(cached.to_light.y, 0.0) + cached.skylight;
    return LitSurface(0.55 * colour * colour * dot(light, vec3f(0.25, 0.65, 0.1)), 1.0, 0.0);
}

// Lights the floor of mist that surrounds the terrain. The Moon has none, and stands in black space.
fn light_floor(direction: vec3f, distance_m: f32) -> LitSurface {
    if MOON {
        return LitSurface(vec3f(0.0), 1.0, 0.0);
    }
    let level = plane_footprint(direction, distance_m) + (CLOUD_LEVELS.x + 1.0);
    let billows = sample_noise(cloud_uv(direction * distance_m) + 0.3, level);
    let colour = cached.skylight * 0.62 + mist_colour(direction) * (0.28 + 0.08 * billows.z + 0.06 * billows.w);
    return LitSurface(colour * select(vec3f(1.0), vec3f(0.7, 0.5, 0.36), MARS), 1.0, billows.z);
}

// Shades the part of the dome that may have geometry.
@fragment
fn land(ray: Ray) -> @location(0) vec4f {
    let direction = begin_pixel(ray);
    let texel = load_gbuffer(ray);
    let has_surface = texel.x != 0u;
    let surface_m = surface_distance(texel, ray);
    let world = direction * surface_m;

    // `distance_m` is to what the ray reaches first: the water, the surface or the floor.
    let on_water = hits_water(direction, surface_m);
    var distance_m = surface_m;
    if !has_surface {
        distance_m = abs(look.floor_m) / fast_max(-direction.y, 1e-5);
    }
    if on_water {
        distance_m = look.water_m / fast_min(direction.y, -1e-5);
    }

    // Empty pixels come this far too, because their neighbours take derivatives with them.
    let level = normal_mip_level(ray, direction, surface_m);
    let stored_normal = decode_stored_normal(normal_texel_at_level(select(vec3f(0.0), world, has_surface), level));
    var normal = shading_normal(stored_normal);
    var surface = Surface(MATERIAL_GROUND, vec3f(0.0), normal);
    if MIXED_MATERIALS {
        surface = unpack_gbuffer(texel);
        normal = select(normal, surface.normal, VERTEX_LIGHTING);
    }
    let facing_eye = abs(dot(normal, direction));
    let footprint = ground_footprint(ray, surface_m, facing_eye);

    var lit: LitSurface;
    if has_surface {
        let tilt = stored_normal.xz * (cached.true_slope_gain / stored_normal.y);
        let shadow_ao = sample_shadow_ao(direction * distance_m, distance_m);
        lit = light_surface(surface, world, shadow_ao, normal, tilt, footprint, facing_eye);
        if VOIDS && surface.material == MATERIAL_GROUND && is_void(world) {
            lit = light_void(ray);
        } else if SEA && !DRAPED && surface.material == MATERIAL_GROUND && shadow_ao.y > 0.5 + 0.5 * LAND_OPEN_SKY {
            let sea_footprint = plane_footprint(direction, surface_m);
            lit.colour = water_colour(vec3f(0.0), ray, direction, world, sea_footprint, 1e5, lit.unshadowed);
        }
    } else {
        lit = light_floor(direction, distance_m);
    }
    if on_water {
        let depth_m = (look.water_m - world.y) / globals.scale_m.y;
        let water_footprint = plane_footprint(direction, distance_m);
        lit.colour = water_colour(lit.colour, ray, direction, direction * distance_m, water_footprint, depth_m, lit.unshadowed);
    }

    let through_air = apply_atmosphere(lit.colour, ray, direction, distance_m, lit.fog_swell);
    let colour = apply_underwater(through_air, direction, distance_m);
    return vec4f(dither(ray, tone_map(colour)), mlaa_depth(has_surface, distance_m));
}

// Returns the light of the stars. There is one in each cell of a grid that turns with the sun
// around the pole.
fn stars(direction: vec3f) -> vec3f {
    let pole = vec3f(0.0, POLE_Y, POLE_Z);
    let axes = mat3x3f(look.to_sun, pole, cross(look.to_sun, pole));
    let in_grid = direction * axes * 70.0;
    let random = hash3(vec3i(floor(in_grid)) + 500);
    let star = normalize(floor(in_grid) + 0.25 + 0.5 * random);
    let distance_px = length(star - in_grid / 70.0) / fast_min(cached.pixel_angle, 0.002);
    let rank = fract(random.x * 917.0);
    let brightness = 0.004 / (0.003 + rank * sqrt(rank)) * fast_saturate(1.2 - 3.0 * rank) * exp2(-1.8 * distance_px * distance_px);
    return mix(vec3f(1.0, 0.82, 0.66), vec3f(0.72, 0.84, 1.0), fract(random.y * 613.0)) * brightness;
}

// Returns how much of a pixel the disc of the sun or the moon covers. It is a little larger than life.
fn disc_coverage(direction: vec3f, centre: vec3f) -> f32 {
    return fast_saturate((0.011 - length(direction - centre)) / cached.pixel_angle + 0.5);
}

// Returns the light of the sky: the air, a halo, the sun or the moon and stars, fog and clouds.
fn sky_colour(ray: Ray, direction: vec3f) -> vec3f {
    let transmittance = sky_transmittance(direction.y);
    let off_axis = 1.0 - dot(direction, cached.to_light);
    let halo = select(0.25 / (1.0 + 900.0 * off_axis), 0.0, MOON) + 1.5 / (1.0 + 3e4 * off_axis);
    var colour = ray.air.rgb * (1.0 - transmittance) + cached.light * halo * fast_saturate(direction.y * 60.0);
    if NIGHT {
        let on_moon = (direction - look.to_moon) * 5.0;
        let maria = textureSampleLevel(detail_noise, trilinear_sampler, on_moon.xy + on_moon.zz, 2.0).z;
        let moon = vec3f(1.0, 0.97, 0.9) * (0.25 + 2.4 * maria * maria);
        colour = mix(
            colour + stars(direction) * transmittance * look.starlight,
            ray.air.rgb * (1.0 - transmittance) + moon * sqrt(transmittance),
            select(disc_coverage(direction, look.to_moon), 0.0, MOON || MARS),
        );
    } else {
        colour += cached.light * (40.0 * disc_coverage(direction, look.to_sun) * fast_saturate(direction.y * 300.0));
    }
    if FOG {
        colour = apply_fog(colour, ray, direction, SKY_DISTANCE_M, 0.0);
    }
    if CLOUDS && !ABOVE_CLOUDS {
        colour = apply_clouds(colour, ray.air.rgb, direction, SKY_DISTANCE_M);
    }
    return colour;
}

// Shades the empty pixels above the horizon.
@fragment
fn sky(ray: Ray) -> @location(0) vec4f {
    let direction = begin_pixel(ray);
    let colour = apply_underwater(sky_colour(ray, direction), direction, SKY_DISTANCE_M);
    return vec4f(dither(ray, tone_map(colour)), 1.0);
}
