//! `ridgeline render`: one settled frame, to files.

use crate::shell::{self, Outcome};
use pollster::block_on;
use ridgeline::engine::{Engine, Stats, Target};
use ridgeline::settings::{Settings, Surface};
use ridgeline::view::Camera;
use std::path::Path;
use tiff::encoder::{TiffEncoder, colortype::Gray32Float};

#[derive(serde::Serialize)]
pub struct Report {
    #[serde(flatten)]
    stats: Stats,
    /// Those of the picture to the right of the divider.
    #[serde(skip_serializing_if = "Option::is_none")]
    compared: Option<Stats>,
}

struct Picture {
    colours: Vec<[u8; 3]>,
    /// Empty unless asked for.
    depths_m: Vec<f32>,
    stats: Stats,
}

pub fn run(settings: &Settings, out: &Path, depth: Option<&Path>) -> Outcome<Report> {
    let mut engine = shell::engine(settings)?;
    let on_flight = || engine.flight().pose(settings.time);
    let size @ [width, height] = settings.size.unwrap_or(Camera::DEFAULT_SIZE);
    let camera = Camera { pose: settings.cam.unwrap_or_else(on_flight), fov: settings.fov, size };
    let mut picture = take(&mut engine, &camera, depth.is_some())?;

    let mut compared = None;
    if let Some(changed) = settings.compared()? {
        engine.configure(&changed)?;
        let right = take(&mut engine, &camera, depth.is_some())?;
        let columns = (settings.divider * f64::from(width)).round() as usize..width as usize;
        splice(&mut picture.colours, &right.colours, &columns);
        splice(&mut picture.depths_m, &right.depths_m, &columns);
        compared = Some(right.stats);
    }

    shell::write_png(out, size, png::ColorType::Rgb, picture.colours.as_flattened())?;
    if let Some(path) = depth {
        let mut bytes = std::io::Cursor::new(Vec::new());
        TiffEncoder::new(&mut bytes)?.write_image::<Gray32Float>(
            width,
            height,
            &picture.depths_m,
        )?;
        shell::write(path, bytes.get_ref())?;
    }
    Ok(Report { stats: picture.stats, compared })
}

fn take(engine: &mut Engine, camera: &Camera, with_depth: bool) -> Outcome<Picture> {
    let target = Target::new(engine.gpu(), camera.size);
    match engine.settings().surface {
        // A method on the CPU can take seconds, and learns nothing from one frame to the next.
        Surface::Gpu => block_on(engine.settle(camera, target.view()))?,
        _ => block_on(engine.settle_unseen(camera))?,
    }
    let stats = block_on(engine.draw(camera, target.view())?.finish())?;
    let rgba = block_on(target.read())?;
    let colours = rgba.as_chunks().0.iter().map(|&[r, g, b, _]| [r, g, b]).collect();
    let hits = if with_depth { block_on(engine.capture(camera))?.hits } else { Vec::new() };
    Ok(Picture { colours, depths_m: hits.iter().map(|hit| hit.depth_m()).collect(), stats })
}

/// Copies `columns`, which end at the right edge, from one picture into another.
fn splice<T: Copy>(left: &mut [T], right: &[T], columns: &std::ops::Range<usize>) {
    for (left, right) in left.chunks_mut(columns.end).zip(right.chunks(columns.end)) {
        left[columns.clone()].copy_from_slice(&right[columns.clone()]);
    }
}
