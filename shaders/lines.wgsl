// Lines over the picture: boxes, a frozen frustum, the horizon.

struct LinePixel {
    @builtin(position) clip: vec4f,
    @location(0) colour: vec4f,
}

// A place with w = 0 is a direction, and is drawn in front of everything.
@vertex
fn vertex(@location(0) place: vec4f, @location(1) colour: vec4f) -> LinePixel {
    var clip = project(place.xyz);
    if place.w == 0.0 {
        clip.z = 0.5 * abs(clip.w);
    }
    return LinePixel(clip, colour);
}

@fragment
fn colour(pixel: LinePixel) -> @location(0) vec4f {
    return pixel.colour;
}
