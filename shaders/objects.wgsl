// Draws instances of models. `scene::Object` transforms a vertex in the same way on the CPU.

import package::constants::{HIT_OBJECT, OBJECT_UNSHADOWED, WIREFRAME};
import package::gbuffer::{MATERIAL_SHADOWED, MATERIAL_UNSHADOWED, Surface, pack_gbuffer};
import package::globals::{project, reversed_depth};
import package::palette::shade_face;

// One object's transform and tint. `GpuObjectInstance` in Rust has the same layout.
struct ObjectInstance {
    @location(3) position: vec3f,
    // With an alpha of 1 it multiplies the model's colour, and with 0 it replaces it.
    @location(4) tint: vec4f,
    @location(5) scale_m: vec3f,
    // The object's id, with the flag `OBJECT_UNSHADOWED`.
    @location(6) id: u32,
    // The cosine and sine of its rotation about the vertical.
    @location(7) heading: vec2f,
}

struct ObjectVaryings {
    @builtin(position) @invariant clip: vec4f,
    @location(0) world: vec3f,
    @location(1) @interpolate(flat, either) normal: vec3f,
    @location(2) @interpolate(flat, either) colour: vec4f,
    @location(3) @interpolate(flat, either) id: u32,
}

fn rotate_y(point: vec3f, heading: vec2f) -> vec3f {
    return vec3f(point.x * heading.x - point.z * heading.y, point.y, point.x * heading.y + point.z * heading.x);
}

@vertex
fn vertex(
    @location(0) point: vec3f,
    @location(1) normal: vec3f,
    @location(2) colour: vec4f,
    instance: ObjectInstance,
) -> ObjectVaryings {
    let world = instance.position + rotate_y(point * instance.scale_m, instance.heading);
    var clip = project(world);
    if WIREFRAME {
        // The lines are pulled toward the eye, so that their own faces do not hide them.
        clip.z *= 1.004;
    }
    let tint = instance.tint;
    let tinted = mix(tint.rgb, colour.rgb * tint.rgb, tint.a) * select(1.0, 0.3, WIREFRAME);
    let world_normal = normalize(rotate_y(normal / instance.scale_m, instance.heading));
    return ObjectVaryings(clip, world, world_normal, vec4f(tinted, colour.a), instance.id);
}

// Returns the normal of the side of the face that is seen.
fn visible_normal(in: ObjectVaryings) -> vec3f {
    return faceForward(in.normal, in.world, in.normal);
}

// Shades the face in the plain look.
@fragment
fn colour(in: ObjectVaryings) -> @location(0) vec4f {
    return vec4f(shade_face(in.world, visible_normal(in), in.colour.rgb), in.colour.a);
}

// Writes the G-buffer, for any other look.
@fragment
fn gbuffer(in: ObjectVaryings) -> @location(0) vec2u {
    let material = select(MATERIAL_SHADOWED, MATERIAL_UNSHADOWED, (in.id & OBJECT_UNSHADOWED) != 0u);
    return pack_gbuffer(reversed_depth(in.clip), Surface(material, in.colour.rgb, visible_normal(in)));
}

// Writes a `Hit`: the reversed depth, and the object that the pixel belongs to.
@fragment
fn capture(in: ObjectVaryings) -> @location(0) vec2u {
    return vec2u(bitcast<u32>(reversed_depth(in.clip)), (in.id & ~OBJECT_UNSHADOWED) | HIT_OBJECT);
}
