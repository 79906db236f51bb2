// The looks for reading terrain. They have no haze or shadow, so that a colour means the same
// everywhere, and they take heights from the samples and not from what was drawn.

const PAPER = vec3f(0.93, 0.93, 0.91);
const INK = vec3f(0.50, 0.28, 0.12);
// From the north-west, 45 degrees up.
const TO_LAMP = vec3f(-0.5, 0.70711, -0.5);

fn legend_colour(value: f32) -> vec3f {
    let along = clamp((value - look.stops[0].w) * look.stops_per_unit, 0.0, f32(STOPS) - 1.001);
    return mix(look.stops[u32(along)].rgb, look.stops[u32(along) + 1u].rgb, fract(along));
}

// Lines a number of pixels wide, which fade before they are too dense to tell apart.
fn lines(height_m: f32, apart_m: f32, per_px: f32, width_px: f32) -> f32 {
    let off_px = abs(fract(height_m / apart_m + 0.5) - 0.5) * apart_m / per_px;
    return saturate(0.5 * width_px + 0.5 - off_px) * saturate(0.25 * apart_m / (per_px * width_px) - 0.55) * saturate(per_px / apart_m * 2e3);
}

fn backdrop(way: vec3f) -> vec3f {
    return mix(PAPER, vec3f(0.72, 0.77, 0.82), abs(way.y) / (abs(way.y) + 0.4));
}

@fragment
fn land(ray: Ray) -> @location(0) vec4f {
    let words = mark_under(ray);
    let way = follow(ray);
    let distance_m = distance_to(words, ray);
    let world = way * distance_m;
    let level = normal_level(ray, way, distance_m);
    let gradient = decode_gradient(normal_texel_at_level(world, level));
    var normal = as_drawn(gradient);
    let mark = read_mark(words);
    if MIXED && (VERTEX_LIGHTING || mark.kind >= STANDING) {
        normal = mark.normal;
    }
    let light = saturate(dot(normal, TO_LAMP));
    let tilt = gradient.xz * (known.true_gain / gradient.y);

    var colour = vec3f(light);
    if ELEVATION {
        colour = legend_colour(ground_at(cells_at(world), level)) * (0.5 + 0.64 * light);
    } else if SLOPE {
        colour = legend_colour(degrees(atan(length(tilt)))) * (0.76 + 0.28 * light);
    } else if CONTOUR {
        // How the ground's height changes from one pixel to the next.
        let plane = normalize(vec3f(tilt.x * globals.scale_m.y, 1.0, tilt.y * globals.scale_m.y));
        let climb = vec3f(0.0, 1.0, 0.0) + plane * (way.y / max(abs(dot(plane, way)), 0.02));
        let per_px = max(length(cross(climb, way)) * distance_m * known.pixel / globals.scale_m.y, 1e-9);
        let height_m = ground_at(cells_at(world), level);
        let ink = max(0.6 * lines(height_m, look.contour_m, per_px, 0.9), lines(height_m, 5.0 * look.contour_m, per_px, 1.5));
        var paper = vec3f(0.98, 0.97, 0.92);
        if DRAPED {
            paper = drape_at(world, level);
        }
        colour = mix(paper * (0.68 + 0.38 * light), INK, ink);
    }
    if VOIDS && is_void(world) {
        colour = MISSING;
    }
    if MIXED && mark.kind != GROUND {
        colour = mark.colour * (0.75 + 0.45 * dot(normal, TO_LAMP));
    }
    let marked = words.x != 0u;
    return vec4f(dithered(ray, select(backdrop(way), colour, marked)), depth_code(marked, distance_m));
}

@fragment
fn sky(ray: Ray) -> @location(0) vec4f {
    return vec4f(dithered(ray, backdrop(follow(ray))), 1.0);
}
