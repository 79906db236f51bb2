// Places the vertices of a clipmap's rings. `lod/clipmap/mod.rs` is its twin on the CPU.

// A layer for each level: a height, and that of the next level's surface there.
@group(2) @binding(1) var torus: texture_2d_array<f32>;

@vertex
fn vertex_texture(@location(0) corner: vec4u, instance: Instance) -> Pixel {
    let level = level_of(instance);
    let at = min(corner.xy, cells_of(instance));
    let own = sample_of(at, instance);
    let odd = own & vec2u(corner.w << level);
    let sample = select(own - odd, own + odd, at == cells_of(instance));

    let texel = textureLoad(torus, (sample >> vec2u(level)) % focus.ring_side, level, 0).xy;
    let cells = abs(from_focus(sample, 0.0).xz / globals.scale_m.xz) / f32(1u << level);
    let band = saturate((max(cells.x, cells.y) - instance.blend.x) * instance.blend.y);
    let morph = max(band, instance.rest.x);
    // On the ring's edge a vertex is computed just as the next ring's is, so the two cannot round apart.
    let start = select(texel.x, texel.y, morph == 1.0);
    return emit(place(sample, start, morph * (texel.y - start)), 0.0, instance.placing.w, level, morph);
}
