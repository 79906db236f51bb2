// The fragment shaders of the looks for reading terrain: hillshade, elevation, relief, slope and
// contours. They have no haze, so that a colour means the same everywhere, and only relief has shadows.
// They take heights from the terrain's samples and not from the triangles that were drawn.

import package::constants::{
    CONTOUR, DRAPED, ELEVATION, LEGEND_STOPS, MIXED_MATERIALS, RELIEF, SEA, SLOPE, VERTEX_LIGHTING, VOIDS,
};
import package::gbuffer::{MATERIAL_GROUND, MATERIAL_SHADOWED, unpack_gbuffer};
import package::globals::{cells_from_eye, globals};
import package::look::deferred::{
    dither, load_gbuffer, mlaa_depth, normal_mip_level, sample_drape, sample_shadow_ao, surface_distance,
};
import package::look::dome::{Ray, begin_pixel, cached};
import package::look::uniforms::{LAND_OPEN_SKY, look};
import package::palette::{DEEP_SEA, SHALLOW_SEA, hatched_void};
import package::terrain::textures::{
    bilinear_height, decode_stored_normal, is_void, normal_texel_at_level, shading_normal,
};

const PAPER = vec3f(0.93, 0.93, 0.91);
const INK = vec3f(0.50, 0.28, 0.12);
// The light comes from the north-west, 45 degrees up.
const TO_LAMP = vec3f(-0.5, 0.70711, -0.5);

// Returns the legend's colour for a value in the legend's unit.
fn legend_colour(value: f32) -> vec3f {
    let stop = clamp((value - look.stops[0].w) * look.stops_per_unit, 0.0, f32(LEGEND_STOPS) - 1.001);
    return mix(look.stops[u32(stop)].rgb, look.stops[u32(stop) + 1u].rgb, fract(stop));
}

// Returns how much of a pixel is covered by contour lines, given the change in height across the
// pixel. The lines fade out before they are too dense to tell apart, and on level ground.
fn contour_coverage(height_m: f32, interval_m: f32, m_per_px: f32, width_px: f32) -> f32 {
    let distance_px = abs(fract(height_m / interval_m + 0.5) - 0.5) * interval_m / m_per_px;
    return saturate(0.5 * width_px + 0.5 - distance_px)
        * saturate(0.25 * interval_m / (m_per_px * width_px) - 0.55)
        * saturate(m_per_px / interval_m * 2e3);
}

// Returns the colour of tinted relief. Gentle ground is shaded as if it were steeper, so that its forms show.
fn relief_colour(world: vec3f, distance_m: f32, level: f32, stored_normal: vec3f) -> vec3f {
    let height_m = bilinear_height(cells_from_eye(world), level);
    var tint = legend_colour(height_m);
    if SEA && height_m >= look.stored_sea_m.x && height_m <= look.stored_sea_m.y {
        tint = mix(SHALLOW_SEA, DEEP_SEA, saturate(height_m * look.sea_depth_per_m));
    }
    if DRAPED {
        let image = sample_drape(world, level);
        tint = mix(tint, image.rgb, image.a);
    }

    let gain = clamp(0.7, globals.slope_gain, 8.0 * globals.slope_gain);
    let normal = normalize(stored_normal * vec3f(gain, 1.0, gain));
    let shadow_ao = sample_shadow_ao(world, distance_m);
    let unshadowed = smoothstep(0.0, 1.0, (0.62 - shadow_ao.x) * 5.0);
    // Level ground in the open has a light of 1, and so the legend's own colour.
    let direct = saturate(dot(normal, TO_LAMP)) / TO_LAMP.y * mix(0.3, 1.0, unshadowed);
    let ambient = min(shadow_ao.y / LAND_OPEN_SKY, 1.0) * (0.7 + 0.3 * normal.y);
    return tint * sqrt(mix(vec3f(ambient), vec3f(direct), vec3f(0.77, 0.74, 0.66)));
}

fn background(direction: vec3f) -> vec3f {
    return mix(PAPER, vec3f(0.72, 0.77, 0.82), abs(direction.y) / (abs(direction.y) + 0.4));
}

// Shades the part of the dome that may have geometry.
@fragment
fn land(ray: Ray) -> @location(0) vec4f {
    let texel = load_gbuffer(ray);
    let direction = begin_pixel(ray);
    let distance_m = surface_distance(texel, ray);
    let world = direction * distance_m;

    let level = normal_mip_level(ray, direction, distance_m);
    let stored_normal = decode_stored_normal(normal_texel_at_level(world, level));
    var normal = shading_normal(stored_normal);
    let surface = unpack_gbuffer(texel);
    if MIXED_MATERIALS && (VERTEX_LIGHTING || surface.material >= MATERIAL_SHADOWED) {
        normal = surface.normal;
    }
    let light = saturate(dot(normal, TO_LAMP));
    let tilt = stored_normal.xz * (cached.true_slope_gain / stored_normal.y);

    var colour = vec3f(light);
    let has_surface = texel.x != 0u;
    if RELIEF {
        if has_surface {
            colour = relief_colour(world, distance_m, level, stored_normal);
        }
    } else if ELEVATION {
        colour = legend_colour(bilinear_height(cells_from_eye(world), level)) * (0.5 + 0.64 * light);
    } else if SLOPE {
        colour = legend_colour(degrees(atan(length(tilt)))) * (0.76 + 0.28 * light);
    } else if CONTOUR {
        // Work out how much the ground's height changes from one pixel to the next.
        let plane = normalize(vec3f(tilt.x * globals.scale_m.y, 1.0, tilt.y * globals.scale_m.y));
        let climb = vec3f(0.0, 1.0, 0.0) + plane * (direction.y / max(abs(dot(plane, direction)), 0.02));
        let m_per_px = max(length(cross(climb, direction)) * distance_m * cached.pixel_angle / globals.scale_m.y, 1e-9);

        let height_m = bilinear_height(cells_from_eye(world), level);
        let thin = 0.6 * contour_coverage(height_m, look.contour_m, m_per_px, 0.9);
        let bold = contour_coverage(height_m, 5.0 * look.contour_m, m_per_px, 1.5);
        var paper = vec3f(0.98, 0.97, 0.92);
        if DRAPED {
            let image = sample_drape(world, level);
            paper = mix(paper, image.rgb, image.a);
        }
        colour = mix(paper * (0.68 + 0.38 * light), INK, max(thin, bold));
    }
    if VOIDS && is_void(world) {
        colour = hatched_void(ray.clip.xy);
    }
    if MIXED_MATERIALS && surface.material != MATERIAL_GROUND {
        colour = surface.colour * (0.95 + 0.25 * dot(normal, TO_LAMP));
    }

    return vec4f(dither(ray, select(background(direction), colour, has_surface)), mlaa_depth(has_surface, distance_m));
}

// Shades the empty pixels above the horizon.
@fragment
fn sky(ray: Ray) -> @location(0) vec4f {
    return vec4f(dither(ray, background(begin_pixel(ray))), 1.0);
}
