//! Measures what other renderers drew against the true surface, with the audit's own measure of
//! error. `race.js` runs it:
//!
//!     judge terrain=… cam=… FILE…
//!
//! A `.tif` is a depth image of `ridgeline render`. Any other file has three little-endian `f32` for
//! each pixel, in rows from the top: the position that the pixel shows, or NaN.

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use ridgeline::lab::audit::PointGauge;
use ridgeline::settings::Settings;
use ridgeline::source::native;
use ridgeline::view::Camera;
use std::error::Error;
use tiff::decoder::{Decoder, DecodingResult};

/// What is printed for one file.
#[derive(serde::Serialize)]
struct Verdict {
    /// The number of pixels that show the terrain.
    ground_pixels: usize,
    mean_px: f64,
    p99_px: f64,
    max_px: f64,
    /// The median distance from a pixel to where our camera shows the same position. It is no part of
    /// the error, and only tells whether the cameras match.
    shift_px: f64,
}

/// Returns the ray of a pixel, counted in rows from the top, to a depth of one metre.
fn pixel_ray(camera: &Camera, pixel: usize) -> DVec3 {
    camera.pixel_ray([pixel as u32 % camera.size[0], pixel as u32 / camera.size[0]])
}

/// Returns the position that each pixel shows, which is not finite where there is no terrain.
fn read_positions(path: &str, camera: &Camera) -> Result<Vec<DVec3>, Box<dyn Error>> {
    let bytes = std::fs::read(path).map_err(|error| format!("{path}: {error}"))?;
    if !path.ends_with(".tif") {
        let positions = bytes.chunks_exact(size_of::<Vec3>()).map(bytemuck::pod_read_unaligned);
        return Ok(positions.map(|position: Vec3| position.as_dvec3()).collect());
    }
    let DecodingResult::F32(depths_m) = Decoder::new(std::io::Cursor::new(bytes))?.read_image()?
    else {
        return Err(format!("{path} is not a depth image").into());
    };
    let position = |(pixel, depth_m)| camera.eye() + pixel_ray(camera, pixel) * f64::from(depth_m);
    Ok(depths_m.into_iter().enumerate().map(position).collect())
}

/// Returns the value that this fraction of the values is under.
fn percentile(values: &mut [f64], fraction: f64) -> f64 {
    let rank = (fraction * (values.len() - 1) as f64) as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// Returns the figures of one picture, or `None` if it shows no terrain.
fn judge(gauge: &PointGauge, camera: &Camera, positions: &[DVec3]) -> Option<Verdict> {
    let [_, _, forward] = camera.axes();
    let measure = |(pixel, &position): (usize, &DVec3)| {
        let offset = position - camera.eye();
        let shift = (offset / offset.dot(forward)).distance(pixel_ray(camera, pixel));
        (gauge.error_px(position), shift * camera.focal_px())
    };
    let ground = positions.par_iter().enumerate().filter(|(_, position)| position.is_finite());
    let (mut errors_px, mut shifts_px): (Vec<f64>, Vec<f64>) = ground.map(measure).unzip();
    (!errors_px.is_empty()).then(|| Verdict {
        ground_pixels: errors_px.len(),
        mean_px: errors_px.iter().sum::<f64>() / errors_px.len() as f64,
        p99_px: percentile(&mut errors_px, 0.99),
        max_px: percentile(&mut errors_px, 1.0),
        shift_px: percentile(&mut shifts_px, 0.5),
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let (pairs, paths): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.contains('='));
    let settings = Settings::parse(pairs)?;
    let pose = settings.cam.ok_or("give the view as cam=…")?;
    let size = settings.size.unwrap_or(Camera::DEFAULT_SIZE);
    let camera = Camera { pose, fov: settings.fov, size };
    let heights = native::load_resident(&settings, &mut |_| ())?.heights;
    let gauge = PointGauge::new(&heights, &camera);

    let mut verdicts = Vec::new();
    for path in paths {
        let positions = read_positions(&path, &camera)?;
        if positions.len() != (size[0] * size[1]) as usize {
            return Err(format!("{path} is not of {}x{} pixels", size[0], size[1]).into());
        }
        let verdict = judge(&gauge, &camera, &positions);
        verdicts.push(verdict.ok_or_else(|| format!("{path} shows no terrain"))?);
    }
    println!("{}", serde_json::to_string(&verdicts)?);
    Ok(())
}
