// The natural look: lights each mark, and draws the sky and the floor where there is none.

// A soft shoulder for the highlights, and then a gamma of 2. In the dark, colours fade to blue.
fn displayed(seen: vec3f) -> vec3f {
    var light = seen;
    if NIGHT {
        light = mix(seen, vec3f(0.7, 0.95, 1.5) * dot(seen, vec3f(0.25, 0.55, 0.2)), 0.55 * look.starlight);
    }
    return sqrt(light * inverseSqrt(1.0 + light * light));
}

// All that is in front of what a ray met.
fn veiled(colour: vec3f, ray: Ray, way: vec3f, distance_m: f32, swell: f32) -> vec3f {
    var seen = mix(ray.air.rgb, colour, clearness(way.y, distance_m));
    if FOG {
        seen = through_fog(seen, ray, way, distance_m, swell);
    }
    if ABOVE_CLOUDS {
        seen = through_clouds(seen, ray.air.rgb, way, distance_m);
    }
    return seen;
}

fn under_water(colour: vec3f, way: vec3f, distance_m: f32) -> vec3f {
    if !WATER || look.water_m < 0.0 {
        return colour;
    }
    let wet_m = at_most(distance_m, look.water_m / at_least(way.y, 1e-6));
    return mix(3.0 * deep_water(1.0), colour, exp(-0.15 * WATER_ABSORBS_PER_M * wet_m));
}

fn is_over_water(way: vec3f, distance_m: f32) -> bool {
    return WATER && look.water_m < 0.0 && way.y * distance_m < look.water_m;
}

// The size of a pixel on the ground. From very near, the triangles' own slant counts, not the normal's.
fn ground_size(ray: Ray, distance_m: f32, facing: f32) -> f32 {
    let square_m = distance_m * known.pixel;
    let seen = square_m / (square_m + 0.7 * (abs(dpdxFine(distance_m)) + abs(dpdyFine(distance_m))));
    let slant = mix(facing, seen, unit(1.0 - 25.0 * square_m / known.cell_m));
    return least_of_four(ray, 0.5 * rough_log2(square_m * square_m / at_least(slant * at_most(0.25 + 3.0 * slant, 1.0), 0.008)));
}

// A surface in its light.
struct Lit {
    colour: vec3f,
    // How much of the direct light reaches it, or the water over it.
    direct: f32,
    swell: f32,
}

fn lit_mark(mark: Mark, world: vec3f, its_relief: vec4f, normal: vec3f, tilt: vec2f, size: f32) -> Lit {
    var relief = its_relief;
    var cover = cover_at(world, normal, tilt, relief.zw * 2.0 - 1.0, size);
    if DRAPED {
        // The picture has its own shading, so it takes half of the grain's.
        let colour = drape_at(world, size + log2(globals.sample_from_world.y));
        cover = Cover(0.8 * colour * colour, normalize(cover.normal + normal), cover.swell);
    }
    if VOIDS && is_void(world) {
        cover.albedo = MISSING * MISSING;
    }
    if mark.kind != GROUND {
        cover.albedo = 0.8 * mark.colour * mark.colour;
        cover.normal = select(mark.normal, normal, mark.kind == PAINTED);
        // Paint is there to be read, so it is in no shadow.
        relief = select(vec4f(0.0, 1.0, 0.5, 0.5), relief, mark.kind == STANDING);
    }

    let lit = eased((0.57 - relief.x) * (1.0 / 0.14));
    // Ground and leaves are rough, and so brighter at a slant than Lambert has it.
    let facing = unit(dot(cover.normal, known.to_light));
    let direct = known.light * (lit * facing * (1.25 - 0.25 * facing));
    let bounced = known.light * vec3f(0.10, 0.085, 0.06) * (0.25 + at_least(known.to_light.y, 0.0)) * (1.3 - relief.y * at_least(cover.normal.y, 0.0));
    let glow = 0.62 + 0.38 * cover.normal.y + 0.2 * dot(cover.normal.xz, known.to_light.xz);
    return Lit(cover.albedo * (direct + known.skylight * (relief.y * glow) + bounced), lit, cover.swell);
}

// Past its edge the terrain stands in a sea of mist.
fn lit_floor(way: vec3f, distance_m: f32) -> Lit {
    let billows = grain_at(on_clouds(way * distance_m) + 0.3, level_size(way, distance_m) + (CLOUD_LEVELS.x + 1.0));
    return Lit(known.skylight * 0.62 + mist_colour(way) * (0.28 + 0.08 * billows.z + 0.06 * billows.w), 1.0, billows.z);
}

@fragment
fn land(ray: Ray) -> @location(0) vec4f {
    let way = follow(ray);
    let words = mark_under(ray);
    let marked = words.x != 0u;
    let met_m = distance_to(words, ray);
    let world = way * met_m;
    let wet = is_over_water(way, met_m);
    var distance_m = select(abs(known.floor_m) / at_least(-way.y, 1e-5), met_m, marked);
    if wet {
        distance_m = look.water_m / at_most(way.y, -1e-5);
    }

    // Pixels with no mark come this far too, because their neighbours take differences with them.
    let level = normal_level(ray, way, met_m);
    let gradient = decode_gradient(normal_texel_at_level(select(vec3f(0.0), world, marked), level));
    var normal = as_drawn(gradient);
    var mark = Mark(GROUND, vec3f(0.0), normal);
    if MIXED {
        mark = read_mark(words);
        normal = select(normal, mark.normal, VERTEX_LIGHTING);
    }
    let size = ground_size(ray, met_m, abs(dot(normal, way)));
    var lit: Lit;
    if marked {
        let tilt = gradient.xz * (known.true_gain / gradient.y);
        lit = lit_mark(mark, world, relief_at(way * distance_m, distance_m), normal, tilt, size);
    } else {
        lit = lit_floor(way, distance_m);
    }
    if wet {
        let depth_m = (look.water_m - world.y) / globals.scale_m.y;
        lit.colour = water_colour(lit.colour, ray, way, way * distance_m, level_size(way, distance_m), depth_m, lit.direct);
    }
    let colour = under_water(veiled(lit.colour, ray, way, distance_m, lit.swell), way, distance_m);
    return vec4f(dithered(ray, displayed(colour)), depth_code(marked, distance_m));
}

fn stars(way: vec3f) -> vec3f {
    // They turn with the sun, around the pole.
    let pole = vec3f(0.0, POLE_Y, POLE_Z);
    let axes = mat3x3f(look.to_sun, pole, cross(look.to_sun, pole));
    let at = way * axes * 70.0;
    let random = hash3(vec3i(floor(at)) + 500);
    let star = normalize(floor(at) + 0.25 + 0.5 * random);
    let off = length(star - at / 70.0) / at_most(known.pixel, 0.002);
    let rank = fract(random.x * 917.0);
    let brightness = 0.004 / (0.003 + rank * sqrt(rank)) * unit(1.2 - 3.0 * rank) * exp2(-1.8 * off * off);
    return mix(vec3f(1.0, 0.82, 0.66), vec3f(0.72, 0.84, 1.0), fract(random.y * 613.0)) * brightness;
}

// A disc a little larger than life.
fn disc(way: vec3f, middle: vec3f) -> f32 {
    return unit((0.011 - length(way - middle)) / known.pixel + 0.5);
}

fn heavens(ray: Ray, way: vec3f) -> vec3f {
    let clear = sky_clearness(way.y);
    let off = 1.0 - dot(way, known.to_light);
    var colour = ray.air.rgb * (1.0 - clear) + known.light * (0.25 / (1.0 + 900.0 * off) + 1.5 / (1.0 + 3e4 * off)) * unit(way.y * 60.0);
    if NIGHT {
        let face = (way - look.to_moon) * 5.0;
        let seas = textureSampleLevel(grain_map, repeating, face.xy + face.zz, 2.0).z;
        let moon = vec3f(1.0, 0.97, 0.9) * (0.25 + 2.4 * seas * seas);
        colour = mix(colour + stars(way) * clear * look.starlight, ray.air.rgb * (1.0 - clear) + moon * sqrt(clear), disc(way, look.to_moon));
    } else {
        colour += known.light * (40.0 * disc(way, look.to_sun) * unit(way.y * 300.0));
    }
    if FOG {
        colour = through_fog(colour, ray, way, FAR_M, 0.0);
    }
    if CLOUDS && !ABOVE_CLOUDS {
        colour = through_clouds(colour, ray.air.rgb, way, FAR_M);
    }
    return colour;
}

@fragment
fn sky(ray: Ray) -> @location(0) vec4f {
    let way = follow(ray);
    return vec4f(dithered(ray, displayed(under_water(heavens(ray, way), way, FAR_M))), 1.0);
}
