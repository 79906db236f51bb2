//! `ridgeline render`: one settled frame, to files.

use crate::shell::{self, Outcome};
use pollster::block_on;
use ridgeline::engine::{Stats, Target};
use ridgeline::settings::Settings;
use ridgeline::terrain::Flight;
use ridgeline::view::Camera;
use std::path::Path;
use tiff::encoder::{TiffEncoder, colortype::Gray32Float};

pub fn run(settings: &Settings, out: &Path, depth: Option<&Path>) -> Outcome<Stats> {
    let mut engine = shell::engine(settings)?;
    let on_flight = || Flight::over(engine.terrain(), settings.exaggeration).pose(settings.time);
    let size @ [width, height] = settings.size.unwrap_or(Camera::DEFAULT_SIZE);
    let camera = Camera { pose: settings.cam.unwrap_or_else(on_flight), fov: settings.fov, size };
    let target = Target::new(engine.gpu(), size);
    block_on(engine.settle(&camera, target.view()))?;
    let stats = block_on(engine.draw(&camera, target.view())?.finish())?;

    let rgb: Vec<u8> =
        block_on(target.read())?.chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect();
    shell::write_png(out, size, png::ColorType::Rgb, &rgb)?;

    if let Some(path) = depth {
        let depths_m: Vec<f32> =
            block_on(engine.capture(&camera))?.hits.iter().map(|hit| hit.depth_m()).collect();
        let mut bytes = std::io::Cursor::new(Vec::new());
        TiffEncoder::new(&mut bytes)?.write_image::<Gray32Float>(width, height, &depths_m)?;
        shell::write(path, bytes.get_ref())?;
    }
    Ok(stats)
}
