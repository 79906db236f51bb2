// Places the vertices of grid patches. `lod/grid.rs` is its twin on the CPU, and explains it.

fn to_coarser(sample: vec2u, height: f32, level: u32) -> f32 {
    let odd = sample & vec2u(1u << level);
    return 0.5 * ((coarser_at(sample - odd) - height) + (coarser_at(sample + odd) - height));
}

fn edge_within(instance: Instance, at: vec2u, reach: i32) -> f32 {
    let cells = vec2i(cells_of(instance));
    let distances = vec4i(i32(at.y), cells - vec2i(at), i32(at.x));
    let near = select(vec4f(instance.rest.x), instance.blend, distances <= vec4i(reach));
    return max(max(near.x, near.y), max(near.z, near.w));
}

fn finish(corner: vec4u, instance: Instance, stream: vec4f) -> Pixel {
    var morph = instance.rest.x;
    var offset = 0.0;
    if BLEND_EDGES {
        morph = min(edge_within(instance, corner.xy, i32(corner.z == 0u)), 1.0);
        let odd = corner.xy & vec2u(1u);
        let before = max(edge_within(instance, corner.xy - odd, 0) - 1.0, 0.0);
        let after = max(edge_within(instance, corner.xy + odd, 0) - 1.0, 0.0);
        offset = morph * (stream.y + 0.5 * (before * stream.z + after * stream.w));
    } else if MORPH {
        offset = morph * stream.y;
    }
    var world = place(sample_of(corner.xy, instance), stream.x, offset);
    if corner.w == 1u {
        world = hang(world, corner.z & (instance.placing.z >> 8u), instance.rest.y);
    }
    return emit(world, f32(corner.w), instance.placing.w, level_of(instance), morph);
}

@vertex
fn multi_stream(@location(0) corner: vec4u, instance: Instance, @location(4) stream: vec4f) -> Pixel {
    return finish(corner, instance, stream);
}

@vertex
fn vertex_texture(@location(0) corner: vec4u, instance: Instance) -> Pixel {
    enter(instance.placing.xy, instance.rest.zw);
    let sample = sample_of(corner.xy, instance);
    let level = level_of(instance);
    var stream = vec4f(height_at(sample), 0.0, 0.0, 0.0);
    if BLEND_EDGES || (MORPH && instance.rest.x > 0.0) {
        stream.y = to_coarser(sample, stream.x, level);
    }
    if BLEND_EDGES {
        let odd = sample & vec2u(1u << level);
        stream.z = to_coarser(sample - odd, height_at(sample - odd), level + 1u);
        stream.w = to_coarser(sample + odd, height_at(sample + odd), level + 1u);
    }
    return finish(corner, instance, stream);
}
