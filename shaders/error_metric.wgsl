// The screen-space error metric. `view/metric.rs` does the same on the CPU, and explains it.

// `GpuErrorMetric` in Rust has the same layout.
struct ErrorMetric {
    forward: vec3f,
    // The cosine of the angle from `forward` to a corner of the picture.
    corner_cosine: f32,
    // The error that is allowed for each metre of depth where the gain is largest, in stored metres.
    tolerance: f32,
    min_gain: f32,
    max_gain: f32,
    gain_margin: f32,
}

// Returns the error that is allowed in an eye-relative box, in stored metres.
fn allowed_error_in_box(metric: ErrorMetric, low: vec3f, high: vec3f) -> f32 {
    let forward = metric.forward;
    let least = min(forward * low, forward * high);
    let nearest = length(max(max(low, -high), vec3f(0.0)));
    let visible_depth = max(least.x + least.y + least.z, nearest * metric.corner_cosine);

    let x = vec4f(low.x, high.x, low.x, high.x);
    let z = vec4f(low.z, low.z, high.z, high.z);
    let ahead = x * forward.x + z * forward.z;
    let depth = max(ahead + least.y, vec4f(0.0));
    let lever_squared = ahead * ahead + (x * x + z * z) * (forward.y * forward.y);
    let gains = (lever_squared + 1e-12) / (depth * depth + 1e-18);
    let gain = clamp(sqrt(max(max(gains.x, gains.y), max(gains.z, gains.w))), metric.min_gain, metric.max_gain);

    let slack = (metric.max_gain + metric.gain_margin) / (gain + metric.gain_margin);
    return visible_depth * slack * metric.tolerance;
}
