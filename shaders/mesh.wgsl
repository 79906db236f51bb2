// Places the vertices of meshes. `lod/mesh.rs` and `lod/wedgies.rs` are its twins on the CPU.

struct MeshVertex {
    @location(0) at: vec2u,
    @location(5) to_coarser: f32,
    // Its wedgie's error and reach, the finer error, and a byte each for the hem and the morph.
    @location(6) shorts: vec4u,
}

fn morph_by_wedgie(sample: vec2u, height: f32, half: u32, shorts: vec3u) -> f32 {
    let wedgie = bitcast<vec3f>(shorts << vec3u(16u));
    let halves = select(2u, 3u, (sample.x & sample.y & half) != 0u);
    let cells = f32(halves * half) * WEDGIE_WIDER - 1.0;
    let reach = vec3f(cells, wedgie.y, cells) * globals.scale_m;
    let middle = from_focus(sample, height);
    let depth = dot(focus.forward, middle) - dot(abs(focus.forward), reach);
    let nearest = length(max(abs(middle) - reach, vec3f(0.0)));
    let allowed = max(depth, nearest * focus.corner_cosine) * focus.tolerance;
    return saturate((allowed - wedgie.z) / max(wedgie.x - wedgie.z, 1e-20));
}

// A mesh has the level of its lattice where a grid has its rim.
fn vertex_sample(vertex: MeshVertex, instance: Instance) -> vec2u {
    return instance.placing.xy + (vertex.at << vec2u((instance.placing.z >> 8u) & 255u));
}

fn finish(vertex: MeshVertex, instance: Instance, height: f32) -> Pixel {
    let sample = vertex_sample(vertex, instance);
    var morph = instance.rest.x;
    var level = level_of(instance);
    if MORPH_BY_VERTEX || MORPH_BY_WEDGIE {
        // A triangle starts with its newest vertex, whose lowest bit is its level.
        let bits = sample.x | sample.y | 0x8000u;
        let half = bits & (~bits + 1u);
        level = (bitcast<u32>(f32(half)) >> 23u) - 127u;
        morph = f32(vertex.shorts.w >> 8u) / 255.0;
        if MORPH_BY_WEDGIE {
            morph = morph_by_wedgie(sample, height, half, vertex.shorts.xyz);
        }
    }
    var world = place(sample, height, morph * vertex.to_coarser);
    let hem = vertex.shorts.w & 255u;
    if hem != 0u {
        world = hang(world, hem, instance.rest.y);
    }
    return emit(world, f32(hem != 0u), instance.placing.w, level, morph);
}

@vertex
fn multi_stream(vertex: MeshVertex, instance: Instance, @location(4) height: f32) -> Pixel {
    return finish(vertex, instance, height);
}

@vertex
fn vertex_texture(vertex: MeshVertex, instance: Instance) -> Pixel {
    enter(instance.placing.xy, instance.rest.zw);
    return finish(vertex, instance, height_at(vertex_sample(vertex, instance)));
}
