// Draws debug lines over the picture: bounding boxes, a frozen frustum and the horizon.

import package::globals::project;

struct LineVaryings {
    @builtin(position) clip: vec4f,
    @location(0) colour: vec4f,
}

// A position with w = 0 is a direction, and is drawn in front of everything.
@vertex
fn vertex(@location(0) position: vec4f, @location(1) colour: vec4f) -> LineVaryings {
    var clip = project(position.xyz);
    if position.w == 0.0 {
        clip.z = 0.5 * abs(clip.w);
    }
    return LineVaryings(clip, colour);
}

@fragment
fn colour(in: LineVaryings) -> @location(0) vec4f {
    return in.colour;
}
