// Slides the odd vertices of a grid onto the even ones. `lod/cdlod.rs` is its twin on the CPU.

fn odd_part(sample: vec2u, instance: Instance) -> vec2u {
    return sample & vec2u(1u << level_of(instance));
}

// `stream` has the vertex's height and that of the even one. A vertex that has arrived is computed
// just as that one is, so the two cannot round apart.
fn finish(sample: vec2u, instance: Instance, stream: vec2f) -> Pixel {
    let morph = saturate((length(from_focus(sample, stream.x)) - instance.blend.x) * instance.blend.y);
    let odd = odd_part(sample, instance);
    let arrived = morph == 1.0;
    let way = vec3f(-f32(odd.x), stream.y - stream.x, -f32(odd.y)) * globals.scale_m;
    let start = place(select(sample, sample - odd, arrived), select(stream.x, stream.y, arrived), 0.0);
    return emit(start + way * select(morph, 0.0, arrived), 0.0, instance.placing.w, level_of(instance), morph);
}

@vertex
fn multi_stream(@location(0) corner: vec4u, instance: Instance, @location(4) stream: vec4f) -> Pixel {
    return finish(sample_of(corner.xy, instance), instance, stream.xy);
}

@vertex
fn vertex_texture(@location(0) corner: vec4u, instance: Instance) -> Pixel {
    enter(instance.placing.xy, instance.rest.zw);
    let sample = sample_of(corner.xy, instance);
    return finish(sample, instance, vec2f(height_at(sample), coarser_at(sample - odd_part(sample, instance))));
}
