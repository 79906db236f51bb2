// Works out what covers the ground in the natural look: rock, soil, plants and snow.
//
// The detail noise is read in four bands, each about eleven times finer than the last. A band is
// shifted by the coarser one's value, so that it never repeats, and is projected along the axis
// that the ground faces most, so that cliffs do not stretch it. As a band becomes too fine to see,
// the borders that it would have frayed are widened instead, so colours hold with distance.

import package::constants::{BAND_0, BAND_1, BAND_2, BAND_3, DESERT, FINE_BAND, MARS, MOON, SMALL_BAND};
import package::fast_math::{fast_max, fast_min, fast_normalize, fast_saturate};
import package::look::dome::cached;
import package::look::noise_bands::{GROUND_LEVELS, sample_noise, sample_noise_adaptive};

struct GroundCover {
    // The linear albedo.
    albedo: vec3f,
    // The normal with the noise's bumps.
    normal: vec3f,
    // A slow noise, which raises and lowers the fog's top.
    fog_swell: f32,
}

// Returns a position's x and z, or on a cliff its x or z and its y. `swapped.x` puts z in place of
// x, and `swapped.y` puts y in place of z.
fn planar_uv(position: vec3f, swapped: vec2<bool>) -> vec2f {
    return select(position.xz, position.zy, swapped);
}

// Returns a ramp from 0 to 1 that is `width` wide and centred on a value of zero.
fn soft_step(value: f32, width: f32) -> f32 {
    return fast_saturate(0.5 + value / width);
}

// Returns the displayed colour of a canyon's rock layers, from 0 at the bottom to 1 at the top.
fn strata_colour(altitude: f32) -> vec3f {
    let blends = saturate(altitude * vec4f(14.0, 14.0, 9.0, 22.0) - vec4f(2.2, 4.6, 4.4, 15.2));
    var colour = mix(vec3f(0.43, 0.37, 0.34), vec3f(0.57, 0.48, 0.39), blends.x);
    colour = mix(colour, vec3f(0.69, 0.46, 0.34), blends.y);
    colour = mix(colour, vec3f(0.63, 0.36, 0.25), blends.z);
    return mix(colour, vec3f(0.76, 0.66, 0.52), blends.w);
}

// `tilt` is the ground's true downhill slope to the east and to the south. `concavity` is from -1 on
// a ridge to 1 in a hollow, at a small and a large scale. `footprint` is log2 of the pixel's size.
// `grazing` goes from 0 to 1 as the ray comes to skim the ground.
fn ground_cover(world: vec3f, normal: vec3f, tilt: vec2f, concavity: vec2f, footprint: f32, grazing: f32) -> GroundCover {
    let levels = footprint + GROUND_LEVELS;
    let broad = sample_noise_adaptive(world.xz * BAND_0 + cached.broad_band.xz, levels.x);

    // The finer bands fade out where their axis changes. The broad band keeps that from being a line.
    let facing = abs(normal) * vec3f(1.0 + 0.3 * broad.x, 1.35 + 0.3 * broad.z, 1.0);
    let sideways = fast_max(facing.x, facing.z);
    let steep = sideways > facing.y;
    let axis_margin = fast_min(abs(sideways - facing.y), select(1.0, abs(facing.x - facing.z), steep));
    let swapped = vec2(steep & (facing.x > facing.z), steep);
    let strength = fast_saturate(0.25 + axis_margin * 14.0);

    let large_uv = planar_uv(world * BAND_1 + cached.large_band, swapped) + broad.zz * vec2f(0.030, 0.017);
    let large = sample_noise(large_uv, levels.y) * strength;
    var small = vec4f(0.0);
    var fine = vec4f(0.0);
    var grit = vec4f(0.0);
    if SMALL_BAND {
        let small_uv = planar_uv(world * BAND_2 + cached.small_band, swapped) + large.zz * vec2f(-0.017, 0.030);
        small = sample_noise_adaptive(small_uv, levels.z) * strength;
    }
    if FINE_BAND {
        let fine_uv = planar_uv(world * BAND_3 + cached.fine_band, swapped) + small.zz * vec2f(0.030, -0.017);
        fine = sample_noise(fine_uv, levels.w) * strength;
        // Underfoot the fine band is read again, five times smaller. A whole factor keeps its period.
        grit = sample_noise(fine_uv.yx * 5.0 + fine.xy * 0.02, 2.3 + levels.w + fast_max(levels.w, 0.0));
    }

    // At a grazing angle every patch is drawn out into a streak, so borders and bumps are softened.
    let blurred = levels.yzw * 0.4;
    let border_width = 0.09 + 0.2 * fast_saturate(blurred.x) + 0.1 * fast_saturate(blurred.y) + 0.05 * fast_saturate(blurred.z)
        + 0.35 * grazing;
    let waves = 0.30 * broad.z + 0.24 * large.z + 0.13 * small.z + 0.06 * fine.z;
    let clumps = 0.10 * broad.w + 0.32 * large.w + 0.27 * small.w + 0.26 * fine.w + 0.16 * grit.w;
    let speckle = 0.5 * large.z + 0.45 * (small.z + small.x) + 0.9 * (fine.x + fine.w) + 1.3 * (grit.x + grit.w);

    let slope = length(tilt);
    // This is from 0 to 1 over the terrain's usual range of heights.
    let altitude = world.y * cached.ramp_from_world.x + cached.ramp_from_world.y;
    // Hollows and slopes that face north hold water and snow.
    let damp = 0.40 * concavity.y + 0.22 * concavity.x - 0.34 * fast_min(fast_max(tilt.y, -0.7), 0.7);
    let above_snow_km = world.y * cached.above_snow_from_world.x + cached.above_snow_from_world.y + 0.75 * damp + 0.5 * waves;

    // Rock shows where `bareness` is above zero, and plants where `growth` is.
    var rock: vec3f;
    var soil: vec3f;
    var plants: vec3f;
    var bareness: f32;
    var growth: f32;
    if MOON || MARS {
        soil = select(vec3f(0.54, 0.535, 0.52), vec3f(0.64, 0.43, 0.29), MARS) * (0.92 + 0.16 * altitude + 0.2 * waves);
        rock = select(vec3f(0.62, 0.61, 0.60), vec3f(0.48, 0.35, 0.28), MARS) * (1.0 + 0.22 * broad.z);
        plants = soil;
        bareness = slope - 0.5 - 0.22 * concavity.x + 0.5 * waves;
        growth = -1.0;
    } else if DESERT {
        let bed_v = (world.y * BAND_0 + cached.broad_band.y) * 3.0 + 0.004 * waves;
        let beds = sample_noise(vec2f(0.37 + 0.008 * broad.z, bed_v), levels.x + 1.3);
        let layer = strata_colour(altitude + 0.035 * waves + 0.02 * beds.z);
        rock = layer * (0.97 + 0.2 * beds.w + vec3f(0.10, 0.17, 0.20) * beds.z);
        soil = mix(layer, vec3f(0.66, 0.55, 0.42), 0.42) * (1.0 + 0.14 * broad.z);
        plants = vec3f(0.28, 0.30, 0.20);
        bareness = slope - 0.56 - 0.22 * concavity.x + 0.5 * waves + 0.2 * beds.w;
        growth = clumps + 0.25 * waves + 0.2 * damp - 0.21 + 0.2 * fast_saturate(altitude * 5.0 - 3.2) - 0.16 * slope;
    } else {
        let alpine = fast_saturate(above_snow_km * 1.7 + 1.0);
        rock = mix(vec3f(0.50, 0.47, 0.43), vec3f(0.55, 0.54, 0.53), alpine) * (1.0 + 0.22 * broad.z);
        let grass = mix(vec3f(0.49, 0.47, 0.33), vec3f(0.36, 0.41, 0.26), fast_saturate(0.5 + 1.3 * damp + 1.2 * waves));
        let earth = mix(vec3f(0.53, 0.45, 0.35), rock * 1.08, alpine);
        let dryness = 0.5 * slope + 0.55 * alpine - 0.62 - 0.4 * damp - waves - 0.4 * clumps;
        soil = mix(grass, earth, soft_step(dryness, 2.5 * border_width));
        plants = mix(vec3f(0.27, 0.31, 0.19), vec3f(0.19, 0.27, 0.20), fast_saturate(altitude + waves));
        bareness = slope - 0.86 - 0.30 * concavity.x + 0.42 * alpine + 0.7 * waves;
        growth = clumps + 0.55 * waves + 0.55 * damp + 0.04 + 0.2 * fast_min(slope, 0.4) - 0.08 - 0.75 * alpine * alpine;
    }
    let rocky = soft_step(bareness, 0.1 + border_width);
    let green = soft_step(growth - 0.25 * rocky, border_width);
    let snowy = soft_step(above_snow_km - 1.3 * fast_max(slope - 0.72, 0.0), 0.4 * border_width);

    var colour = mix(mix(soil, rock, rocky), plants * (0.96 + 0.5 * clumps + 0.3 * fine.w), green) * (1.0 + 0.22 * speckle);
    colour = mix(colour, vec3f(0.90, 0.92, 0.95), snowy);

    // A band adds no bumps at a scale that the data resolves for itself.
    let broad_weight = fast_min(cached.cell_m * (26.0 * BAND_0), 1.0);
    let large_weight = fast_min(cached.cell_m * (26.0 * BAND_1), 1.0);
    let roughness = mix(0.30 + 0.55 * fast_max(rocky, 0.8 * green), 0.12, snowy) * (1.0 - 0.7 * grazing);
    let bumps = large.xy * large_weight + small.xy * 0.9 + fine.xy * 1.3 + grit.xy * 1.2;
    let along_z = select(0.0, bumps.x, swapped.x);
    let along_y = select(0.0, bumps.y, swapped.y);
    let bump = vec3f(bumps.x - along_z, along_y, along_z + bumps.y - along_y)
        + vec3f(broad.x, 0.0, broad.y) * (broad_weight * rocky * 1.2);
    return GroundCover(colour * colour, fast_normalize(normal + bump * roughness), broad.z);
}
