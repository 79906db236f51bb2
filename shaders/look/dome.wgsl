// The vertex shader of deferred shading. Pixels are shaded by drawing a dome around the eye, whose
// vertices carry the colour of the air.
//
// A look's `land` is drawn from the nadir up to the highest geometry, and then its `sky` above the
// horizon where there is none. Some adapters shade a pixel before they test its depth, so neither
// is drawn where it cannot show.

import package::fast_math::fast_normalize;
import package::globals::{cells_from_eye, globals, project};
import package::look::uniforms::look;

// A pixel's ray. With `clip`, these are as many varyings as WebGL2 guarantees.
struct Ray {
    @builtin(position) clip: vec4f,
    // The ray's direction, not of unit length, and in w that vector's depth along the view axis.
    // The w of `clip` cannot serve: some Direct3D 12 backends give its reciprocal.
    @location(0) toward: vec4f,
    // The colour of endless air along the ray, and along its mirror image in a level surface.
    @location(1) air: vec4f,
    @location(2) mirrored_air: vec4f,
    // These, and the w of the two above, carry `CachedUniforms`.
    @location(3) @interpolate(flat, either) to_light_and_pixel_angle: vec4f,
    @location(4) @interpolate(flat, either) light_and_air_falloff: vec4f,
    @location(5) @interpolate(flat, either) skylight_and_mlaa_near: vec4f,
    @location(6) @interpolate(flat, either) extinction_and_widest_layer: vec4f,
    @location(7) @interpolate(flat, either) broad_band_and_slope_gain: vec4f,
    @location(8) @interpolate(flat, either) large_band_and_cell: vec4f,
    @location(9) @interpolate(flat, either) small_band_and_cloud_height: vec4f,
    @location(10) @interpolate(flat, either) fine_band_and_cloud_cover: vec4f,
    @location(11) @interpolate(flat, either) cloud_bands: vec4f,
    @location(12) @interpolate(flat, either) eye_sample_and_snow: vec4f,
    @location(13) @interpolate(flat, either) cells_from_world: vec4f,
}

// The uniforms that most pixels need. They are passed as varyings because a software adapter checks
// the bounds of a uniform at every read. Fields without a comment are as in `LookUniforms` or `Globals`.
struct CachedUniforms {
    to_light: vec3f,
    pixel_angle: f32,
    light: vec3f,
    air_falloff_per_m: f32,
    skylight: vec3f,
    mlaa_near_m: f32,
    extinction_per_m: vec3f,
    widest_layer: f32,
    // Where the eye is in the period of each of the ground's four bands of detail noise.
    broad_band: vec3f,
    large_band: vec3f,
    small_band: vec3f,
    fine_band: vec3f,
    true_slope_gain: f32,
    // A cell's size from north to south.
    cell_m: f32,
    cloud_m: f32,
    cloud_cover: f32,
    // Where the eye's x and z are in the periods of the clouds' two bands.
    cloud_bands: vec4f,
    eye_sample: vec2f,
    // A scale and an offset from a position's y to kilometres above the snow line.
    above_snow_from_world: vec2f,
    // A scale (xy) and an offset (zw) from a position's x and z to cells from the eye's sample.
    cells_from_world: vec4f,
    ramp_from_world: vec2f,
}

// `begin_pixel` fills this.
var<private> cached: CachedUniforms;

@vertex
fn vertex(@location(0) toward: vec3f, @location(1) air: vec3f, @location(2) mirrored_air: vec3f) -> Ray {
    let clip = project(toward);
    let above_snow_m = globals.eye_offset_m.y / globals.scale_m.y + globals.eye_height - look.stored_snow_m;
    return Ray(
        vec4f(clip.xy, 0.0, clip.w),
        vec4f(toward, clip.w),
        vec4f(air, globals.ramp_from_world.x),
        vec4f(mirrored_air, globals.ramp_from_world.y),
        vec4f(look.to_light, look.pixel_angle),
        vec4f(look.light, look.air_falloff_per_m),
        vec4f(look.skylight, look.mlaa_near_m),
        vec4f(look.extinction_per_m, look.widest_layer),
        vec4f(look.bands[0].xyz, look.true_slope_gain),
        vec4f(look.bands[1].xyz, globals.scale_m.z),
        vec4f(look.bands[2].xyz, look.cloud_m),
        vec4f(look.bands[3].xyz, look.cloud_cover),
        vec4f(look.bands[4].xz, look.bands[5].xz),
        vec4f(vec2f(globals.eye_sample), vec2f(1.0 / globals.scale_m.y, above_snow_m) * 1e-3),
        vec4f(globals.sample_from_world.xy, cells_from_eye(vec3f(0.0))),
    );
}

// Fills `cached`, and returns the ray's unit direction. Every fragment shader on the dome starts here.
fn begin_pixel(ray: Ray) -> vec3f {
    cached = CachedUniforms(
        ray.to_light_and_pixel_angle.xyz, ray.to_light_and_pixel_angle.w,
        ray.light_and_air_falloff.xyz, ray.light_and_air_falloff.w,
        ray.skylight_and_mlaa_near.xyz, ray.skylight_and_mlaa_near.w,
        ray.extinction_and_widest_layer.xyz, ray.extinction_and_widest_layer.w,
        ray.broad_band_and_slope_gain.xyz,
        ray.large_band_and_cell.xyz,
        ray.small_band_and_cloud_height.xyz,
        ray.fine_band_and_cloud_cover.xyz,
        ray.broad_band_and_slope_gain.w,
        ray.large_band_and_cell.w,
        ray.small_band_and_cloud_height.w,
        ray.fine_band_and_cloud_cover.w,
        ray.cloud_bands,
        ray.eye_sample_and_snow.xy, ray.eye_sample_and_snow.zw,
        ray.cells_from_world,
        vec2f(ray.air.w, ray.mirrored_air.w),
    );
    return fast_normalize(ray.toward.xyz);
}
