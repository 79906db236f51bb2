//! `ridgeline render`: draws one settled frame, and writes it to files.

use crate::error::CommandResult;
use crate::terminal::print_json;
use crate::{open, output};
use pollster::block_on;
use ridgeline::engine::{Engine, OffscreenTarget, Stats};
use ridgeline::session::Side;
use ridgeline::settings::{Settings, SurfaceMethod};
use ridgeline::view::Camera;
use std::ops::Range;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct RenderArguments {
    #[arg(value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// The picture.
    #[arg(long, value_name = "F.png")]
    out: PathBuf,
    /// Metres along the view axis at each pixel's centre, as float32; infinite for sky.
    #[arg(long, value_name = "F.tif")]
    depth: Option<PathBuf>,
}

/// What the command prints.
#[derive(serde::Serialize)]
struct RenderReport {
    #[serde(flatten)]
    stats: Stats,
    /// The stats of the picture to the right of a comparison's divider.
    #[serde(skip_serializing_if = "Option::is_none")]
    compared: Option<Stats>,
}

/// One side's frame, read back from the GPU in rows from the top.
struct RenderedImage {
    colours: Vec<[u8; 3]>,
    /// The depth of each pixel. It is empty unless `--depth` was given.
    depths_m: Vec<f32>,
    stats: Stats,
}

pub fn run(arguments: RenderArguments) -> CommandResult<()> {
    let settings = Settings::parse(&arguments.settings)?;
    let mut session = open::session(&settings)?;
    let size = settings.size.unwrap_or(Camera::DEFAULT_SIZE);
    let mut camera = session.camera(size)?;
    if session.camera_controller().is_flying() {
        // The session rounds the flight's poses, for the sake of links.
        camera.pose = session.flight()?.pose(settings.time);
    }
    let mut image = draw(session.engine_mut(Side::Left)?, &camera, &arguments)?;

    let mut compared = None;
    if let Ok(engine) = session.engine_mut(Side::Right) {
        let right = draw(engine, &camera, &arguments)?;
        let columns = (settings.divider * f64::from(size[0])).round() as usize..size[0] as usize;
        copy_columns(&mut image.colours, &right.colours, &columns);
        copy_columns(&mut image.depths_m, &right.depths_m, &columns);
        compared = Some(right.stats);
    }

    output::write_png(&arguments.out, size, png::ColorType::Rgb, image.colours.as_flattened())?;
    if let Some(path) = &arguments.depth {
        output::write_float_tiff(path, size, &image.depths_m)?;
    }
    print_json(&RenderReport { stats: image.stats, compared })
}

fn draw(
    engine: &mut Engine,
    camera: &Camera,
    arguments: &RenderArguments,
) -> CommandResult<RenderedImage> {
    let target = OffscreenTarget::new(engine.gpu(), camera.size);
    match engine.settings().surface {
        SurfaceMethod::Gpu => block_on(engine.settle(camera, target.view()))?,
        // A method on the CPU can take seconds, and learns nothing from one frame to the next.
        _ => block_on(engine.settle_without_drawing(camera))?,
    }
    let stats = block_on(engine.draw(camera, target.view())?.finish())?;
    let rgba = block_on(target.read())?;
    let colours = rgba.as_chunks().0.iter().map(|&[r, g, b, _]| [r, g, b]).collect();

    let mut depths_m = Vec::new();
    if arguments.depth.is_some() {
        depths_m.extend(block_on(engine.capture(camera))?.hits.iter().map(|hit| hit.depth_m()));
    }
    Ok(RenderedImage { colours, depths_m, stats })
}

/// Copies `columns`, which end at the right edge, from one picture into another.
fn copy_columns<T: Copy>(into: &mut [T], from: &[T], columns: &Range<usize>) {
    for (into_row, from_row) in into.chunks_mut(columns.end).zip(from.chunks(columns.end)) {
        into_row[columns.clone()].copy_from_slice(&from_row[columns.clone()]);
    }
}
